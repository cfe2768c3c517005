# Imitates other cameras, other cell designs, and defects on modules that have none.
defaults:
  - cameras
  - _self_

designs: 0.15
damage: 0.15
