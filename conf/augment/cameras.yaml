# Imitates other cameras, for models that must work on new modules.
defaults:
  - flips
  - _self_

gamma: [0.45, 1.3] # ELPV is near linear, and a DSLR's JPEG has about 0.45
blur: 1.2
noise: 0.01
