# @package _global_
# The recipe of `--model elpv`. That of the default bundled model is experiment=research.
defaults:
  - elpv_lite0
  - _self_

model:
  views: 1 # four would make an inspection too slow
