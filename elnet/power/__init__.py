"""From light to watts.

Start reading at `estimate`, the loss from one photo. `light` measures the photo, `linear` undoes
the camera, and `cell_states` and `dim_cells` give each cell its curve. `fitting` learns from
measured modules after Karimi et al. (2020), and `against_baseline` uses such a model in an
inspection.
"""
