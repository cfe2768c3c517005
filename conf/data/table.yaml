defaults:
  - _columns
  - _splitting
  - _self_

kind: table
path: ??? # CSV, xlsx, Label Studio's JSON, or a folder from Roboflow
root: null # what image paths are relative to; null is the table's folder
