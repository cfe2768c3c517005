# @package _global_
# Mantel 2019: proposed regions, tenfold SMOTE, then undersampling.
defaults:
  - _mantel2019
  - override /data: outdoor_uk
  - override /sampling: smote_under
  - override /model: region_rf
