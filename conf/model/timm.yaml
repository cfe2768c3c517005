# @package _global_
# Fine-tunes any timm backbone.
trainer:
  max_epochs: 10

model:
  kind: timm
  init: null # a run whose weights to start from
  name: tf_efficientnet_lite0 # or any other of timm's, such as resnet18
  weights: imagenet # from the hub; or a file; or none
  size: null # the size that the weights were trained at
  scaling: mean
  freeze: 0 # stages that keep their weights, from the stem on; or all
  dropout: 0
  regression: false
  head_share: 0 # share of the epochs that train only the head
  optimizer:
    name: adamw
    lr: 0.0005
    momentum: 0.9
    weight_decay: 0.01
    schedule: cosine
  batch_size: 16
  threshold: null
  calibrate: true
