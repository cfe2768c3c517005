# How cells and modules are graded. These limits are elnet's own, and follow no standard.
# Edit a copy, and use it with: elnet report FOLDER --criteria FILE
format_version: 2

grades: [good, minor, major, critical] # from best to worst; any names, and any number of them
replace_from: critical # modules of this grade or worse are listed for replacement

# A cell or a module gets the worst grade of which it reaches any one limit.
cells:
  minor:
    defective: true # flagged by the model, or by a person
    kinds: [dim, other] # darker all over, or with a dark area that has no name
  major:
    inactive_area: 1 % # of the cell
    crack_mode: C # A, B or C
    isolated_area: 20 % # what its cracks could cut off
    corrosion_area: 20 %
    interconnect_area: 10 % # what a failed ribbon or failed solder joints leave dim
    dark_area: 5 % # what has lost 30 % or more of its light
    # crack_length: 2 # in sides of the cell
    # fingers: 10
  critical:
    kinds: [dead] # any of these defects, or of a model's own classes
    inactive_area: 15 %
    dark_area: 20 %

modules:
  minor:
    minor_cells: 10 % # of this grade or worse: a share, or a count
    major_cells: 1
    dim_cells: 1
  major:
    major_cells: 10 %
    critical_cells: 1
    estimated_loss_percent: 3 # the low end of its range must reach this
    pmp_loss_percent: 3 # against a baseline photo, given a power model
    # dead_cells: 1
  critical:
    dead_substrings: 1
    critical_cells: 10 %
    estimated_loss_percent: 10
    pmp_loss_percent: 10
