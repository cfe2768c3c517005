# @package _global_
# Karimi 2019: score against the side of the image.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.size: 10,20,30,40,50,100,150,250
