"""From a cell's maps to how likely it is to be defective."""

import cv2
import numpy as np

from elnet.maps.classes import CORROSION, CRACK, INTERCONNECT, role_of
from elnet.tasks.task import Legend

# Counts of pixels are stated for a cell whose long side has this many.
SCALE = 256
# The outermost pixels are gap and neighbour as often as cell.
RIM = 6
# A cell with this many pixels of one defect is damaged. With fewer, but some, it is not scored.
DAMAGED_PIXELS = 60
# The verdict rests on this many pixels, so finding two thirds of the least damage is enough.
SUREST_PIXELS = 40
# Widespread faults count from this many times as much. A failed ribbon dims a strip of the cell.
FACTORS: dict[str | None, int] = {CORROSION: 16, INTERCONNECT: 64}
# One calibration serves all faults, and it is strict, as 40 pixels of grain can look like a crack.
# A whole strip of the cell does not look wrong by chance, so its logits count this many times.
GAINS: dict[str | None, float] = {INTERCONNECT: 4.0}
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


def damaged_pixels(name: str) -> int:
    """Return how many pixels of a class make a cell of `SCALE` a side damaged."""
    return DAMAGED_PIXELS * FACTORS.get(role_of(name), 1)


def surest_count(side: int, name: str = CRACK) -> int:
    """Return how many pixels of a class the verdict rests on, for a cell of this long side."""
    share = SUREST_PIXELS / DAMAGED_PIXELS
    return max(1, round(share * damaged_pixels(name) * (side / SCALE) ** 2))


def gain_of(name: str) -> float:
    """Return the factor on the mean logit of a class's surest pixels."""
    return GAINS.get(role_of(name), 1.0)


def evidence(maps: np.ndarray, legend: Legend) -> float:
    """Return the mean logit of the surest pixels, of the defect for which that is highest.

    Args:
        maps: one cell's ``(classes, height, width)`` probabilities.
        legend: their classes.
    """
    least, best = 1 / (1 + np.exp(MAX_LOGIT)), -MAX_LOGIT
    for name, plane in zip(legend.defects, legend.defect_planes, strict=True):
        count, gain = surest_count(max(maps.shape[1:]), name), gain_of(name)
        surest = _highest(without_rim(maps[plane]), count, best / gain)
        surest = surest.astype(float).clip(least, 1 - least)
        best = max(best, min(gain * np.log(surest / (1 - surest)).mean(), MAX_LOGIT))
    return float(best)


def _highest(plane: np.ndarray, count: int, to_beat: float) -> np.ndarray:
    """Return the ``count`` highest probabilities, or zeros if none has a logit over ``to_beat``."""
    if not plane.size:
        return np.zeros(count)
    peaks = cv2.reduce(plane, 0, cv2.REDUCE_MAX)[0]  # NumPy takes seven times as long.
    if peaks.max() <= 1 / (1 + np.exp(-to_beat)):
        return np.zeros(count)
    if len(peaks) < count <= plane.size:
        return np.sort(np.partition(plane, -count, axis=None)[-count:])
    # That many columns reach this, so nothing lower is among them. Sorting all would be slow.
    floor = np.sort(peaks)[-count] if count <= len(peaks) else 0
    above = np.sort(plane[plane > floor])[-count:]
    return np.concatenate([above, np.full(count - len(above), floor)])
