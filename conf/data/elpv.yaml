defaults:
  - _splitting
  - _self_

kind: elpv
split: cell # the paper's; module says what to expect on new modules
