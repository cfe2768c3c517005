# @package _global_
# Learns from sound cells alone, and maps whatever is unlike them; see docs/one-class.md.
defaults:
  - override /augment: none # it learns the cells as they are

model:
  kind: one_class
  false_alarms: 0.05 # the share of new sound cells that it may flag
  name: dinov2 # or a vision transformer of timm
  weights: pretrained # from the hub; or a file; or none
  size: 280 # pixels on a cell's long side
  block: 8 # whose tokens describe a patch
  patches: 12000 # of sound cells, that it keeps to compare with
  bfloat16: true # for the training cells only, on a processor that is quicker at it
  cache_gb: 8 # for tokens on disk
  batch_size: 8
