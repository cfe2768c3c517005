# The label table that your own function returns as a DataFrame; see docs/extending.md.
defaults:
  - _columns
  - _splitting
  - _self_

kind: custom
reader:
  _target_: ??? # it is called with the other keys here: data.reader.year=2024
root: . # what image paths are relative to
