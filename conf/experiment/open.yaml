# @package _global_
# The recipe of `--model open`; see scripts/make_open_model.sh and docs/open-model.md.
defaults:
  - override /data: simulated
  - override /model: unet

open_only: true
data:
  cells: 3000
  test_size: 0.04
  validation_size: 0.06
extra_data:
  photos: # real grain, real cracks, and simulated faults on real cells
    share: 0.5
    data:
      kind: open_photos
      root: ??? # holds load-series, photos and cropped-modules
      faults: 1500
      test_size: 0.01 # they are never scored
augment:
  blur: 0.9 # less than usual, as a simulated cell has been through a camera already
  cameras: 0.2
  damage: 0 # the data has its faults already, and solving more would slow every step
model:
  widths: [32, 16, 16]
  blocks: [1, 1, 1, 2, 1]
  crop: 160 # a failed ribbon shows only beside a sound one
  batch_size: 8
trainer:
  max_epochs: 12
  check_val_every_n_epoch: 6 # keep max_epochs a multiple of it, or the last epoch is not calibrated
loading:
  workers: 0
  cache_mb: 5120
