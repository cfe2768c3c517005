# @package _global_
# The default model, with each cell's half turn too. For a smaller, quicker model: elpv_lite0.
defaults:
  - override /data: elpv
  - override /model: dinov2

data:
  validation_size: 0.1 # it only sets the temperature, as the last epoch is kept
trainer:
  precision: 32-true # so that folds and seeds share their tokens, as test cells need these anyway
model:
  views: 2
