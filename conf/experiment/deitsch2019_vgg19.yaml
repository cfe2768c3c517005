# @package _global_
# Deitsch 2019: the VGG19 regression, under the paper's split. It needs a GPU.
defaults:
  - override /data: elpv
  - override /model: vgg19

data:
  split: cell
