defaults:
  - _splitting
  - _self_

kind: elpv_types
path: ??? # FAU's table of the ELPV cells that have a crack or an inactive area
split: module
