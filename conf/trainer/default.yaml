max_epochs: 15 # estimators always take one
patience: null # stop after this many epochs without a better monitor
monitor: val/loss # chooses best.ckpt; or val/accuracy, val/f1, val/roc_auc
accelerator: auto
precision: 32-true
limit_train_batches: null
progress_bar: true
