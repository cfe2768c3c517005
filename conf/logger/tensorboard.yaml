kind: tensorboard # to look: pip install tensorboard, then tensorboard --logdir runs
