"""Readers of datasets. Each only builds the table of cells.

Start reading at `base`, then `folder` for the simplest. `catalogue` lists them all.
"""
