# For defect maps: other cameras, other designs, and damage whose mask is exact.
defaults:
  - none
  - _self_

flips: true
quarter_turns: true
rotation: 2
scale: 0.2
gamma: [0.45, 1.6]
blur: 1.2
designs: 0.1
damage: 0.13
cameras: 0.33
