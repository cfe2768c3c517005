# @package _global_
# The recipe of the default model, `bundled`: the open model, trained further with research data.
# See scripts/make_bundled_model.sh. data.root is E-SCDD's folder, and the rest lie beside it.
defaults:
  - override /data: escdd
  - override /model: unet
  - override /augment: shipped

data:
  test_size: 0.2
  validation_size: 0.12
  classes:
    interconnect: [] # it has no such masks, but its tiles show what is none
extra_data:
  elpv: # sound cells with the grain boundaries of many more modules
    share: 0.12
    data:
      kind: elpv_types
      split: module
      path: ${data.root}/../elpv/defect_types.csv
  multi_busbar: # the cells of today's modules
    share: 0.05
    data:
      kind: multi_busbar
      split: photo
      root: ${data.root}/../multi-busbar
  photos: # these two keep it from forgetting the faults that the research data lacks
    share: 0.08
    data:
      kind: open_photos
      root: ${data.root}/..
      test_size: 0.01
  simulated:
    share: 0.06
    data:
      kind: simulated
      cells: 2400
      test_size: 0.04
augment: # gentler than for the open model, as these cells are real and of many cameras
  designs: 0.12
  damage: 0.18
  cameras: 0.18
  looks: 0.3
  miscuts: 0.08
model:
  init: open
  freeze: 0
  crop: 160
  batch_size: 12
  optimizer:
    name: muon
    lr: 0.007
    weight_decay: 0.03
trainer:
  max_epochs: 27
  check_val_every_n_epoch: 9 # keep max_epochs a multiple of it, or the last epoch is not calibrated
loading:
  workers: 0
  cache_mb: 6144
