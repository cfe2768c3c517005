# @package _global_
# Maps defects pixel by pixel. It needs data with masks: escdd, marked or outdoor_uk.
defaults:
  - override /augment: maps

trainer:
  max_epochs: 100
  monitor: epoch

loading:
  cache_mb: 2048 # tiles and their masks are larger than cells

model:
  kind: unet
  init: null # a run whose weights to start from; or bundled, or open
  adapt: false # learn from cell labels, keeping the maps of init; see experiment=adapt
  network: null # your own, in place of encoder and decoder: model.network._target_=mylab.Net
  # null for that of init, or else lite0. Or small, that of the shipped models; dinov2; or any of
  # segmentation-models-pytorch's: resnet34, tu-convnext_tiny
  encoder: null
  decoder: light # or any of that library's: unet, unetplusplus, fpn, deeplabv3plus, segformer
  options: {} # for its decoders: +model.options.decoder_attention_type=scse
  weights: imagenet # from the hub, except for lite0; or a file; or none
  size: 256 # pixels on a cell's long side
  crop: 128 # the side of the squares that it trains on; small ones learn more a second
  freeze: 2 # stages after the stem that keep their weights, in lite0 or a small init
  freeze_depthwise: true
  optimizer:
    name: adamw
    lr: 0.003
    momentum: 0.9
    weight_decay: 0.02
    schedule: cosine
  batch_size: 12
  views: 1 # 2 or 4 average over flips, and predict that many times slower
  threshold: null
  calibrate: true # each class's threshold, and the cell's probability
  prevalence: null # the share of defective cells to calibrate for; null for that in validation
