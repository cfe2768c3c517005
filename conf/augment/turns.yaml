# All eight symmetries of a square.
defaults:
  - flips
  - _self_

quarter_turns: true
