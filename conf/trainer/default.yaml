max_epochs: 15 # estimators always take one
patience: null # stop after this many epochs without a better monitor; for epoch, val/loss
monitor: val/loss # chooses best.ckpt; or val/accuracy, f1, roc_auc or map_f1; epoch is the last
accelerator: auto # the best device that works; or cpu, cuda, mps
strategy: single
devices: auto
nodes: 1
precision: auto # mixed where that is quicker; or 32-true, 16-mixed, bf16-mixed
channels_last: true
compile: false # torch.compile; it takes minutes to start, so it pays only on long runs
limit_train_batches: null
accumulate_grad_batches: 1 # batches to a step
gradient_clip_val: null # the largest norm of a step's gradient
progress_bar: true
# Add any other argument of Lightning's Trainer with +trainer.NAME=VALUE.
