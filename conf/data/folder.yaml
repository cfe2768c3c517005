defaults:
  - _splitting
  - _self_

kind: folder
root: ??? # holds a folder of images per class
all_sound: false # true: every image is a sound cell, and folders are modules
