defaults:
  - _splitting
  - _self_

kind: table
path: ??? # CSV or xlsx
root: null # what image paths are relative to; null is the table's folder
# Columns. Null looks for the usual headers.
image: null
target: null # one column, or a list of 0/1 columns
group: null
weight: null
task: null # probability, multiclass or multilabel; null tells from the values
