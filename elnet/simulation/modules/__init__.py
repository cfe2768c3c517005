"""Cells joined into a module, seen head-on.

Start reading at `module`. `field` draws the modules that an inspection meets, and `panel` places
their cells.
"""
