defaults:
  - _splitting
  - _marks
  - _self_

kind: marked
root: ??? # the cell images
marks: null # a folder of masks or LabelMe files, or a COCO file; null looks under root
classes: {} # the names of an indexed mask's values: +data.classes.1=crack
