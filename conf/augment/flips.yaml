# Karimi 2019: both mirror images and the half turn.
defaults:
  - none
  - _self_

flips: true
