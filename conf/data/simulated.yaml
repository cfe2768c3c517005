defaults:
  - _splitting
  - _marks
  - _self_

kind: simulated
cells: 2000 # simulated on first use, and kept in the cache
seed: 0 # which cells; the same as elnet simulate --seed
