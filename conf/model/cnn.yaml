# Karimi 2019: the small network. The paper names SGD but gives no rate or batch size.
kind: cnn
init: null # a run whose weights to start from
size: 50
pool: 2
optimizer:
  name: sgd
  lr: 0.002
  momentum: 0.9
  weight_decay: 0
  schedule: cosine
batch_size: 16
threshold: null
calibrate: true
