defaults:
  - _splitting
  - _self_

kind: elpv
split: cell # the paper's; module says what to expect on new modules
defect_types: null # FAU's table of cracks and inactive areas, to learn those instead
