# @package _global_
# A U-Net on Lite0, as `--model bundled-1` is. data.root is E-SCDD's folder.
defaults:
  - override /data: escdd
  - override /model: unet
  - override /trainer: ddp

data:
  test_size: 0.2
  validation_size: 0.12
extra_data:
  elpv: # sound cells with the grain boundaries of many more modules
    share: 0.15
    data:
      kind: elpv_types
      split: module
      path: ${data.root}/../elpv/defect_types.csv
  multi_busbar: # the cells of today's modules
    share: 0.07
    data:
      kind: multi_busbar
      split: photo
      root: ${data.root}/../multi-busbar
model:
  batch_size: 13
trainer:
  devices: 2 # on two cores, a process each is quicker than two threads
  max_epochs: 54
  check_val_every_n_epoch: 6 # keep max_epochs a multiple of it, or the last epoch is not calibrated
loading:
  cache_mb: 4096
