# @package _global_
# The recipe of the model that is installed with elnet; see scripts/make_bundled_model.sh.
defaults:
  - override /data: elpv
  - override /model: lite0
