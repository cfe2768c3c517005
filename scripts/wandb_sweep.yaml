# From the checkout, with its environment active:
#   wandb sweep --project elnet scripts/wandb_sweep.yaml
#   wandb agent SWEEP_ID
program: train.py
method: bayes
metric:
  name: val/accuracy
  goal: maximize
parameters:
  model.optimizer.lr:
    distribution: log_uniform_values
    min: 0.0003
    max: 0.003
  model.freeze:
    values: [1, 2, 3]
command:
  - ${env}
  - ${interpreter}
  - ${program}
  - model=lite0
  - logger=wandb
  - output_dir=runs/wandb/${oc.env:WANDB_RUN_ID}
  - ${args_no_hyphens}
