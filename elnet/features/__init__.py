"""Measurements on cell images that need no model. Pure functions on arrays.

Each file stands alone; `busbars` is a good first one to read.
"""
