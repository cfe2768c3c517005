# @package _global_
# Adapts the bundled maps to the labels that a person saved from a report: data.path=labels.csv
defaults:
  - override /data: table
  - override /model: unet
  - override /augment: turns

data:
  model_labels: drop
  split: module
  test_size: 0.3
  validation_size: 0.05 # they only draw the curves, as the start's calibration is kept
model:
  init: bundled # or open, which allows commercial use
  adapt: true
  crop: null # a label is about the whole cell
  freeze: 4 # all of the encoder
  calibrate: false # a few cells of one camera would move every threshold
  batch_size: 6
  optimizer:
    lr: 0.0005
    weight_decay: 0
trainer:
  max_epochs: 8
