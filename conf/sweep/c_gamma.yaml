# @package _global_
# Karimi 2019: score against an SVM's C and gamma.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.C: 10,100,1000,10000,100000
      model.gamma: 0.0001,0.001,0.01,0.1,1
