# @package _global_
# Deitsch 2019: KAZE keypoints, VGG descriptors and a linear SVM, under the paper's split.
defaults:
  - override /data: elpv
  - override /model: vlad_svm

data:
  split: cell
