# @package _global_
# Rehearses launcher=slurm on this machine. All the runs start at once.
defaults:
  - override /hydra/launcher: submitit_local

resume: true

hydra:
  mode: MULTIRUN
  launcher:
    timeout_min: 240
