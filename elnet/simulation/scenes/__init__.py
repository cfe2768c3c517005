"""Seeded photos of modules and racks, with their true grids.

Start reading at `single_modules`.
"""
