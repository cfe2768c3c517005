defaults:
  - _splitting
  - _marks
  - _self_

kind: outdoor_uk
root: null # holds Series1 or Serie1_CellsAndGT, and so on
cells: corrected # or grey
series: null # such as [1,2,3]; null for all
test_series: null # test on these
