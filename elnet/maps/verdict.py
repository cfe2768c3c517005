"""From a cell's maps to how likely it is to be defective."""

import numpy as np

# Counts of pixels are stated for a cell whose long side has this many.
SCALE = 256
# The outermost pixels are gap and neighbour as often as cell.
RIM = 6
# A cell with this many pixels of one defect is damaged. With fewer, but some, it is not scored.
DAMAGED_PIXELS = 60
# The verdict rests on this many pixels, so finding two thirds of the least damage is enough.
SUREST_PIXELS = 40
# Beyond this, float32 cannot tell a probability from 0 or 1 well enough to undo the sigmoid.
MAX_LOGIT = 9.0


def without_rim(planes: np.ndarray) -> np.ndarray:
    """Cut the rim from ``(..., height, width)`` planes of one cell."""
    height, width = planes.shape[-2:]
    rim = rim_width(max(height, width))
    return planes[..., rim : height - rim, rim : width - rim]


def rim_width(side: int) -> int:
    """Return the rim in pixels, for a cell of this long side."""
    return round(RIM * side / SCALE)


def surest_count(side: int) -> int:
    """Return how many pixels the verdict rests on, for a cell of this long side."""
    return max(1, round(SUREST_PIXELS * (side / SCALE) ** 2))


def evidence(defects: np.ndarray) -> float:
    """Return the mean logit of the surest pixels, in the class where that is highest.

    Args:
        defects: ``(classes, height, width)`` probabilities of the classes that are defects.
    """
    count = surest_count(max(defects.shape[1:]))
    inner = without_rim(defects).reshape(len(defects), -1)
    padded = np.pad(inner, ((0, 0), (count, 0)))  # A sliver of an image may have fewer pixels.
    least = 1 / (1 + np.exp(MAX_LOGIT))
    surest = np.partition(padded, -count)[:, -count:].astype(float).clip(least, 1 - least)
    return float(np.log(surest / (1 - surest)).mean(axis=1).max())
