# @package _global_
# Deitsch 2019: KAZE keypoints, VGG descriptors and a linear SVM, under the paper's split.
defaults:
  - override /data: elpv
  - override /model: vlad_svm

data:
  split: cell
model:
  whitening: 1
  kernel: linear
  grid:
    C: [0.01, 0.1, 1, 10, 100, 1000, 10000, 100000, 1000000]
