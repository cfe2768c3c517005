# @package _global_
# The step after experiment=research, whose run model.init names.
# Most of its crops are real cells as they are, from which it learns what real faults look like.
defaults:
  - research
  - _self_

extra_data:
  elpv:
    share: 0.12
  multi_busbar:
    share: 0.05
  photos:
    share: 0.07
  simulated:
    share: 0.05
augment:
  designs: 0.1
  damage: 0.15
  looks: 0.25
model:
  init: ???
  optimizer:
    lr: 0.005
trainer:
  max_epochs: 7
  check_val_every_n_epoch: 7
