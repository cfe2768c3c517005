defaults:
  - _self_
  - data: elpv
  - augment: flips
  - sampling: none
  - trainer: default
  - logger: csv
  # After the groups above, so that a model can bring its own epochs and augmentation.
  - model: dinov2 # with no network, one that needs no download; see docs/models.md
  - experiment: null
  - sweep: null
  - launcher: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0
# To the microsecond, as a job array starts many at once. A sweep makes a folder per run in here.
output_dir: runs/${now:%Y-%m-%d_%H-%M-%S_%f}
resume: false # carry on with the run in output_dir, under its own settings
overwrite: false # replace the run in output_dir
trust_code: false # on the command line only: let a stored run import the code that it names
objective: accuracy # the validation score that sweep=optuna maximises; or f1, roc_auc, map_f1

extra_data: {} # more datasets for model=unet to learn from; see conf/experiment/maps.yaml
open_only: false # refuse data and weights whose terms may forbid commercial use
callbacks: {} # any Lightning callbacks: +callbacks.NAME._target_=...

loading:
  workers: null # on each node; null suits the number of cores
  cache_mb: 1024 # cells past this are read from disk each time
  pin_memory: true # applies on CUDA only

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${output_dir}
    subdir: ${hydra.job.num}_${model.kind}
  job:
    chdir: false
  callbacks:
    sweep:
      _target_: elnet.config.command.NoteSweep
  help:
    app_name: elnet train
    header: Train a model on labelled cells, score it, and write a report.
    footer: |-
      Examples:
        elnet train model=cnn data.split=module seed=1
        elnet train data=table data.path=labels.csv output_dir=runs/mine
        elnet train -m model=cnn,svm,rf seed=0,1
        elnet train runs/mine/config.yaml seed=2
