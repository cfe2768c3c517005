format_version: 1
seed: 0
data:
  kind: table
  split: auto
  split_seed: 0
  test_size: 0.25
  validation_size: 0.15
  train_fraction: 1.0
  fold: null
  folds: 5
  confidence_weights: true
  wafer: null
  functional: null
  limit: null
  path: cells.csv
  root: null
  image: null
  target: null
  group: null
  weight: null
  task: null
model:
  kind: cnn
  batch_size: 2
  threshold: null
  calibrate: false
  optimizer:
    name: sgd
    lr: 0.05
    momentum: 0.9
    weight_decay: 0.0
    schedule: cosine
  head_share: 0.5
  head_optimizer:
    name: adam
    lr: 0.01
    momentum: 0.9
    weight_decay: 0.0
    schedule: constant
  regression: false
  views: 1
  size: 8
  pool: 2
augment:
  backend: auto
  flips: true
  quarter_turns: false
  rotation: 0.0
  shift: 0.0
  scale: 0.0
  gamma:
  - 1.0
  - 1.0
  blur: 0.0
  noise: 0.0
  designs: 0.0
  damage: 0.0
sampling:
  kind: none
  neighbours: 5
  factor: 10
trainer:
  max_epochs: 6
  patience: null
  monitor: epoch
  accelerator: auto
  strategy: single
  devices: auto
  nodes: 1
  precision: auto
  channels_last: true
  compile: false
  limit_train_batches: null
  progress_bar: false
loading:
  workers: null
  cache_mb: 1024
  pin_memory: true
logger:
  kind: csv
