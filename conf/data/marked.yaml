defaults:
  - _splitting
  - _marks
  - _self_

kind: marked
root: ??? # the cell images
marks: null # the file or folder with the marks; null looks under root
classes: {} # the names of a mask's values or YOLO's numbers: +data.classes.1=crack
colours: {} # the colour of each class in masks: +data.colours.crack=red
unlisted: auto # or drop, or sound: an image that no file of marks mentions
drawn_on: auto # or shown, or stored: whether images were marked with their EXIF rotation or without
boxes: [] # classes whose upright rectangles are boxes, though written as polygons or masks
