defaults:
  - _splitting
  - _marks
  - _self_

kind: multi_busbar
root: ??? # holds JPEGImages and Annotations
split: photo
