"""Seeded photos whose truth is known.

Start reading at `module_photos`, whose modules have a true loss; `dataset` writes those and
`marked_cells` to a folder. `single_modules` and `racks` are made of ELPV cells, and try the search
for the grid.
"""
