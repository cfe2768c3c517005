"""The mark that damage leaves in a JPEG's picture, where the decoder noticed nothing.

Each block's brightness is stored as a change from the block before. After a few wrong bytes, all
the rest of the picture is therefore too bright or too dark. The tear runs from the damaged block to
the right edge, and goes on from the left edge one row of blocks lower, as nothing in a scene does.
"""

import numpy as np

BLOCK = 8
# In blocks. Shorter pieces of a tear, and whole tears in narrower pictures, come about by chance.
MIN_PIECE, MIN_WIDTH = 10, 48
# In grey levels. Coarse compression leaves smaller steps between the blocks of a smooth area.
MIN_STEP = 3
# The share of each piece that has a step, less that of the rest of its row.
MIN_CLARITY = 0.7


def is_torn(grey: np.ndarray) -> bool:
    """Whether a JPEG's ``(height, width)`` uint8 pixels, as they are stored, show a tear."""
    rows, columns = (len(grey) - 2) // BLOCK, grey.shape[1] // BLOCK
    if columns < MIN_WIDTH:
        return False
    lines = [
        grey[BLOCK + offset :: BLOCK, BLOCK // 2 :: BLOCK][:rows, :columns].astype(np.int16)
        for offset in (-2, -1, 0, 1)
    ]
    above, across, below = np.diff(lines, axis=0)
    least = np.maximum(np.abs(above), np.abs(below)) + MIN_STEP
    # With colour at half resolution, blocks are stored two rows at a time.
    return any(
        _has_stair(steps[:-drop], steps[drop:])
        for steps in (across >= least, -across >= least)
        for drop in (1, 2)
    )


def _has_stair(upper: np.ndarray, lower: np.ndarray) -> bool:
    """Whether, in any pair of rows, steps run along the lower up to a column and then the upper."""
    width = upper.shape[1]
    likely = np.count_nonzero(upper ^ lower, axis=1) >= MIN_CLARITY * width
    lead = np.cumsum(lower[likely].astype(np.int32) - upper[likely], axis=1)
    cuts = np.arange(MIN_PIECE, width - MIN_PIECE + 1)
    left = lead[:, cuts - 1]
    right = left - lead[:, -1:]
    return bool((np.minimum(left / cuts, right / (width - cuts)) >= MIN_CLARITY).any())
