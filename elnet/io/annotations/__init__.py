"""Faults that people have marked on cells, with a file for each labelling tool.

Start reading at `marks`, then `voc` for the simplest format.
"""
