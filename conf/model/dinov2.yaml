# @package _global_
# A small head on the tokens of DINOv2-small, which downloads once (88 MB, Apache-2.0).
defaults:
  - override /augment: none # each changed cell would have to pass through the backbone again

trainer:
  max_epochs: 8
  monitor: epoch

model:
  kind: dinov2
  init: null # a run whose weights to start from
  name: dinov2 # or a vision transformer of timm, such as vit_small_patch16_224
  weights: pretrained # from the hub; or a file; or none
  size: 280 # rounded to a whole number of patches
  blocks: [8] # whose tokens are judged, counted from 1
  tuned: 0 # blocks that learn too, counting back from the last of those
  tuned_lr_share: 0.02 # their learning rate, as a share of the head's
  heads: 1 # for each of the blocks; their answers are averaged
  hidden: 96
  mix_styles: 0.5 # share of the batches in which cells trade their channels' statistics
  dropout: 0.1
  smoothing: 0.1 # of the labels
  optimizer:
    name: adamw
    lr: 0.003
    momentum: 0.9
    weight_decay: 0.05
    schedule: cosine
  batch_size: 32
  views: 1 # 2 or 4 learn from flips and average over them, and take that many times as long
  cache_gb: 8 # frozen tokens kept on disk, at 0.3 MB for each cell, view and block; 0 keeps none
  threshold: null
  calibrate: temperature # a shift would follow the few modules that validate
