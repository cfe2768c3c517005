"""Telling apart the modules of a photo that shows several.

Start reading at `all_modules`.
"""
