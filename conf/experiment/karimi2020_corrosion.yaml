# @package _global_
# Karimi 2020: five levels of corrosion, under a stratified 65:15:20 split.
defaults:
  - override /data: osf
  - override /augment: flips
  - override /model: cnn

data:
  labels: corrosion
  split: cell
  test_size: 0.2
  validation_size: 0.1875 # 15 of the remaining 80
model:
  pool: 3
