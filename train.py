"""``python train.py model=vgg19 data=elpv``: the same as ``elnet train``."""

import sys

from elnet.cli.app import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
