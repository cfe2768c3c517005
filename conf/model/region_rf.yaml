# Mantel 2019: a random forest on the 25 features of proposed regions.
kind: region_rf
proposals:
  method: ridge # hough or percentile
min_overlap: 0.1
trees: 200
max_depth: null
max_features: null # the root of the number of features
search: false
search_score: f1
grid:
  max_depth: [8, 16, null]
refit: false
max_rows: 1000000
batch_size: 1024
threshold: null
calibrate: true
