# Deitsch 2019, section 3.2.
defaults:
  - turns
  - _self_

rotation: 3
shift: 0.02
scale: 0.02
