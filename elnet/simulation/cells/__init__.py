"""A solar cell as a network of resistors and diodes: its EL picture, masks and I-V curve.

Start reading at `cell`. A `design` and its `damage` become a `mesh`, which `network` solves and
`glow` enlarges; `wafer` and `metal` add what is harmless. `canvas` changes real cells in training.
"""
