# Your own nn.Module, from (cells, 1, size, size) to logits; see docs/extending.md.
kind: custom
network:
  _target_: ??? # it is built with outputs=N and the other keys here: model.network.width=8
size: 128
scaling: mean # brings each cell's mean to 0.5; or minmax, or none
init: null # a run whose weights to start from
regression: false
optimizer:
  name: adamw
  lr: 0.001
  momentum: 0.9
  weight_decay: 0.01
  schedule: cosine
batch_size: 16
views: 1
threshold: null
calibrate: true
