"""A module's loss and uneven light, worked out for each report from the light that was measured.

`conditions` settles what a person said of each photo, and `estimating` turns that into a loss.
`light_faults` names what only the light shows. Start reading at `site_photos`.
"""
