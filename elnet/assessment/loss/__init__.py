"""A module's loss and uneven light, worked out for each report from the light that was measured.

`entries` reads what a person says of the photos, `conditions` settles that for each module, and
`estimating` turns it into a loss. `light_faults` names what only the light shows.
"""
