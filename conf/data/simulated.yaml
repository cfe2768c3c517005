defaults:
  - _splitting
  - _marks
  - _self_

kind: simulated
cells: 2000 # simulated on first use, and kept in the cache
seed: 0 # which cells; the same as elnet simulate --seed
split: module # a batch of cells, which may share their faults, counts as one
