"""Where the installed ELPV cells are, for training on them and for composing photos of them."""

from importlib.resources import files
from pathlib import Path

# ELPV has no module ids, but its cells are in module order. These are the numbers of the cells
# that start a block, as inferred by JCaceres-R/solar-cell-el-defect-detection.
BLOCK_STARTS = (
    *range(1, 1202, 60),
    *range(1255, 1676, 60),
    *(1965, 2025, 2085, 2145, 2217, 2277, 2337, 2397, 2445, 2505, 2565),
)


def elpv_root() -> Path:
    """Return the folder that holds ELPV's ``labels.csv`` and ``images``."""
    return Path(str(files("elpv_dataset"))) / "data"
