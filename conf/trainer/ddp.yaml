# A process per device, each with model.batch_size cells a step. For networks only.
defaults:
  - default
  - _self_

strategy: ddp
devices: auto # on each node: one per GPU, or a number
nodes: 1 # more need srun, torchrun or launcher=slurm
