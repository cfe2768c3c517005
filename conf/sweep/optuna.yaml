# @package _global_
# Searches the settings that you give ranges for. Needs: pip install ".[optuna]"
#   elnet train sweep=optuna 'model.C=tag(log,interval(1,100))'
defaults:
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize # of objective
    n_trials: 20
    n_jobs: 1
    sampler:
      seed: 0
