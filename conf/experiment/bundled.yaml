# @package _global_
# The model that is installed with elnet; see scripts/make_bundled_model.sh.
defaults:
  - elpv_best
  - _self_

model:
  views: 1 # four would make an inspection too slow
