# @package _global_
# The recipe of `--model open`; see scripts/make_open_model.sh and docs/open-model.md.
defaults:
  - override /data: simulated
  - override /model: unet
  - override /augment: shipped

open_only: true
data:
  cells: 2400
  test_size: 0.04
  validation_size: 0.1
extra_data:
  photos: # real grain and real cracks
    share: 0.7
    data:
      kind: open_photos
      root: ??? # holds load-series, photos and cropped-modules
      test_size: 0.01 # they are never scored
model:
  encoder: small
  crop: 160 # a failed ribbon shows only beside a sound one
  batch_size: 12
  prevalence: 0.2 # most simulated cells are defective, and most real ones are not
  optimizer:
    name: muon
    lr: 0.012
    weight_decay: 0.03
trainer:
  max_epochs: 27
  check_val_every_n_epoch: 9 # keep max_epochs a multiple of it, or the last epoch is not calibrated
loading:
  workers: 0
  cache_mb: 5120
