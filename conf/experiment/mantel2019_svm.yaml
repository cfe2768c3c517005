# @package _global_
# Mantel 2019: proposed regions, tenfold SMOTE, then undersampling.
# The paper's values for Hough regions are model.C=100 model.gamma=0.001.
defaults:
  - _mantel2019
  - override /data: outdoor_uk
  - override /sampling: smote_under
  - override /model: region_svm
