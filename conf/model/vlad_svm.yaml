# @package _global_
# Deitsch 2019: local descriptors, VLAD and a support vector machine.
defaults:
  - override /augment: none
  - override /sampling: class_weight

model:
  kind: vlad_svm
  size: 300
  local:
    keypoints: kaze # agast or dense
    descriptor: vgg # kaze, sift, phow or hog
    threshold: null # the detector's; null for 0.0001 (kaze) or 5 (agast)
    max_keypoints: 200
    grid: 60 # keypoints a side, for dense
    mask: false # leave out busbars and borders
  codebooks: 5
  words: 32
  components: 256
  whitening: 0.5 # with rbf, two points better in cross-validation than the paper's choices
  kernel: rbf # or linear
  C: 1
  gamma: null
  search: true
  search_score: f1
  grid:
    C: [1, 3, 10, 30]
    gamma: [null] # for rbf, such as [0.01,0.1,1]
  refit: true
  cache: true
  max_rows: 12000
  batch_size: 32
  threshold: null
  calibrate: true
