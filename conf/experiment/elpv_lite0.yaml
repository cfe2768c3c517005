# @package _global_
# The most accurate recipe for EfficientNet-Lite0 on ELPV. Its export is small and quick.
# MixStyle and synthetic damage are what helps on new modules, and more epochs only on known ones.
# Quarter turns, warping and class balance within modules cost accuracy; over 256 pixels gains none.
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
