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
  kind: svm
  batch_size: 64
  threshold: null
  calibrate: true
  max_rows: 12000
  search: false
  search_score: accuracy
  grid:
    C:
    - 10.0
    - 100.0
    - 1000.0
    - 10000.0
    - 100000.0
    gamma:
    - 0.0001
    - 0.001
    - 0.01
    - 0.1
    - 1.0
  refit: false
  C: 1000.0
  gamma: 0.01
  standardise: false
  size: 8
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
sampling:
  kind: none
  neighbours: 5
  factor: 10
trainer:
  max_epochs: 15
  patience: null
  monitor: val/loss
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
