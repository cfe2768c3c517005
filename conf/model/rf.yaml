# Karimi 2019: a random forest on pixels.
kind: rf
size: 50
trees: 400
max_depth: 60
max_features: 50
search: false # true runs the paper's five-fold search: 1,470 forests
search_score: accuracy
grid:
  max_depth: [10, 20, 40, 60, 80, 100, null]
  trees: [50, 100, 200, 400, 600, 900, 1200]
  max_features: [10, 50, 100, 500, 1000, 2500]
refit: false
max_rows: 12000
batch_size: 64
threshold: null
calibrate: false # the share of votes is already a probability
