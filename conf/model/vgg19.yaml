# @package _global_
# Deitsch 2019: 100 epochs of the head with Adam, then 100 of everything with SGD.
defaults:
  - override /augment: deitsch

trainer:
  max_epochs: 200

model:
  kind: vgg19
  init: null # a run whose weights to start from
  weights: imagenet # from the hub; or a timm or torchvision file; or none
  size: 300
  scaling: none
  regression: true
  head_share: 0.5
  head_optimizer:
    name: adam
    lr: 0.001
  optimizer:
    name: sgd
    lr: 0.0005
    momentum: 0.9
    weight_decay: 0
    schedule: constant
  batch_size: 16
  threshold: null # 1/6 for regression
  calibrate: true # applies to class labels, not to regression
