defaults:
  - _splitting
  - _self_

kind: osf
root: null # the zip from osf.io/4qrtv, or its folder
labels: classes # or corrosion, for levels 0 to 4
rename: {} # by folder name or final digit: +data.rename.2=good
test_size: 0.2
