# @package _global_
# Each run is a SLURM job. Needs: pip install ".[slurm]"
defaults:
  - override /hydra/launcher: submitit_slurm

resume: true # a job that was pre-empted or ran out of time goes on from its last epoch

hydra:
  mode: MULTIRUN
  launcher:
    nodes: ${trainer.nodes}
    tasks_per_node: 1 # it starts trainer=ddp's processes; on several nodes, set it to a node's GPUs
    cpus_per_task: 8
    timeout_min: 240
    max_num_timeout: 10
