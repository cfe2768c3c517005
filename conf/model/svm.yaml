# Karimi 2019: an RBF support vector machine on pixels.
kind: svm
size: 50
C: 1000
gamma: 0.01
search: false # true runs the paper's five-fold search over the grid
search_score: accuracy
grid:
  C: [10, 100, 1000, 10000, 100000]
  gamma: [0.0001, 0.001, 0.01, 0.1, 1]
refit: false
max_rows: 12000
batch_size: 64
threshold: null
calibrate: true
