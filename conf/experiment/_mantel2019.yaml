# @package _global_
# One of the paper's 50 folds. With -m, all of them: stratified five-fold, ten times over.
data:
  split: region # module gives folds by photo
  fold: 0
model:
  proposals:
    method: percentile
  calibrate: false

hydra:
  sweeper:
    params:
      seed: range(10)
      data.fold: range(5)
