backend: auto # kornia on an accelerator, albumentations on a CPU; or name one
flips: false
quarter_turns: false
rotation: 0 # degrees
shift: 0 # share of the side
scale: 0 # share of the size
gamma: [1, 1] # range of the exponent applied to grey levels
blur: 0 # the most, as a standard deviation in the model's pixels
noise: 0 # standard deviation, where white is 1
designs: 0 # share of cells given synthetic busbars or solder pads
damage: 0 # share of functional cells given a synthetic defect; for defective-or-not labels, and maps
cameras: 0 # share of cells given stray light, fewer pixels, noise or compression
looks: 0 # share of cells given uneven light, more contrast or sharpening
miscuts: 0 # for maps: share of cells cut out beside their place, so that a gap shows
