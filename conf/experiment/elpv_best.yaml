# @package _global_
# The most accurate recipe for ELPV that suits a CPU. docs/results.md has what else was tried.
defaults:
  - override /data: elpv
  - override /model: lite0

data:
  validation_size: 0.1 # it only sets the temperature, as the last epoch is kept
model:
  views: 4
