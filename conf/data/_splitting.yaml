split: auto # cell, module, region, given (the data's own), or auto: given, else module, else cell
split_seed: ${seed}
order: name # your cells are drawn by file name, whatever lists them; listed: in the source's order
test_size: 0.25
validation_size: 0.15 # of the rows that are not test rows
train_fraction: 1 # train on this share of the training rows; the others stay as they are
fold: null # 0 to folds-1: test on that fold instead of on test_size
folds: 5
confidence_weights: true # train with each label's weight; scores are always given both ways
wafer: null # mono or poly
sound: null # the class with nothing wrong; null takes one with a name such as good
functional: null # name a class to learn "defective or not" instead of the classes
limit: null # use only this many cells, for a trial
