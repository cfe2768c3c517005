defaults:
  - _splitting
  - _self_

kind: folder
root: ??? # holds a folder of images per class
