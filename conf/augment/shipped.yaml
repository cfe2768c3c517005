# For the shipped map models, which have no pretrained weights and must hold on new cameras.
defaults:
  - none
  - _self_

flips: true
quarter_turns: true
rotation: 2
scale: 0.2
blur: 1.2
designs: 0.4
damage: 0.4
cameras: 0.25
looks: 0.65
miscuts: 0.15
