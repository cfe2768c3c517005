"""What a camera makes of light.

Start reading at `camera`, which `shot` aims at a module and `poor_photos` at a single cell.
"""
