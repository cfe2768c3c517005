defaults:
  - _columns
  - _splitting
  - _self_

kind: table
path: ??? # CSV or xlsx
root: null # what image paths are relative to; null is the table's folder
