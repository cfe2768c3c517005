"""From light to watts.

Start reading at `estimate`, the loss from one photo. `fitting` learns from measured modules after
Karimi et al. (2020), and `against_baseline` uses such a model in an inspection.
"""
