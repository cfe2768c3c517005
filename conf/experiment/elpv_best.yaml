# @package _global_
# The most accurate recipe for ELPV that suits a CPU. docs/results.md has what else was tried.
defaults:
  - override /data: elpv
  - override /model: lite0
  - override /augment: modules

data:
  validation_size: 0.1 # it only sets the temperature, as the last epoch is kept
trainer:
  max_epochs: 15
model:
  mix_styles: 0.5
  views: 4
