# Mantel 2019: an RBF support vector machine on the 25 features of proposed regions.
kind: region_svm
proposals:
  method: ridge # hough or percentile
min_overlap: 0.1
C: 10
gamma: 0.01
standardise: true
search: false
search_score: f1
grid:
  C: [1, 10, 100, 1000]
  gamma: [0.001, 0.01, 0.1]
refit: false
max_rows: 1000000
batch_size: 1024
threshold: null
calibrate: true
