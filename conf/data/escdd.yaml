defaults:
  - _splitting
  - _marks
  - _self_

kind: escdd
root: ??? # holds el_images_train, el_masks_train and so on
split: photo # or lab; or given, the published one, which has photos on both sides
labs: null # such as [ARTS,CFVS,CSIR]; null for all
test_labs: null # hold these out; it implies split=lab
classes: # the mask values of each class; all others are background
  crack: [10, 14, 28]
  inactive: [11, 17]
  finger: [15]
  corrosion: [18, 26]
  busbar: [4]
