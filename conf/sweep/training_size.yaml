# @package _global_
# Karimi 2019: score against the number of training cells, on the same test cells.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.train_fraction: 0.05,0.1,0.2,0.4,0.6,0.8,1.0
