backend: auto # kornia on an accelerator, albumentations on a CPU; or name one
flips: false
quarter_turns: false
rotation: 0 # degrees
shift: 0 # share of the side
scale: 0 # share of the size
