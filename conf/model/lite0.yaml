# @package _global_
# Fine-tunes the embedded EfficientNet-Lite0. Needs no download, and minutes on a CPU.
defaults:
  - override /augment: cameras

trainer:
  max_epochs: 14

model:
  kind: lite0
  size: 256
  freeze: 2 # stages after the stem that keep their weights
  dropout: 0.2
  optimizer:
    name: adamw
    lr: 0.001
    momentum: 0.9
    weight_decay: 0.02
    schedule: cosine
  batch_size: 16
  threshold: null
  calibrate: true
