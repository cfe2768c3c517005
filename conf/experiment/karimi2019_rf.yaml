# @package _global_
# Karimi 2019: three classes of damp-heat cells, flipped, under a stratified 80:20 split.
defaults:
  - override /data: osf
  - override /augment: flips
  - override /model: rf

data:
  split: cell
  test_size: 0.2
