"""A cell's cracks, measured: how long they are, what they could cut off, and their mode."""

from collections.abc import Iterator

import cv2
import numpy as np
from skimage.morphology import skeletonize

from elnet.maps.verdict import DAMAGED_PIXELS, SCALE, without_rim

# All lengths are in pixels of a cell of SCALE a side.
# The light is compared between these distances from a crack, over stretches of this length.
BESIDE, STRETCH = (4, 9), 24
# Mode B from this difference between the two sides, or where both have less than this much light.
PERCEPTIBLE_STEP, DIMMED = 0.15, 0.6
# Mode C where one side has less than this share of the light.
DARK = 0.3
# Or where a mapped inactive area has less than this. Glare and a JPEG's tone curve lighten it.
DARK_IF_INACTIVE = 0.55
# A cell with more inactive area than this is dead, which need not be a crack's doing.
DEAD_SHARE = 0.9


def centre_lines(cracks: np.ndarray) -> list[np.ndarray]:
    """Return ``(points, 2)`` x and y along the middle of the cracks, there and back again."""
    if not cracks.any():
        return []
    lines = cv2.findContours(
        skeletonize(cracks).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE
    )
    return [line[:, 0] for line in lines[0]]


def crack_length(cracks: np.ndarray) -> float:
    """Return the length of all cracks, in long sides of the cell."""
    # Straightened first, as the steps between pixels would add up to 8 % to a slanting line.
    straight = (cv2.approxPolyDP(line, 1.0, closed=True) for line in centre_lines(cracks))
    return sum(cv2.arcLength(line, closed=True) for line in straight) / 2 / max(cracks.shape)


def isolated_area(cracks: np.ndarray, busbars: np.ndarray, horizontal: bool) -> float:
    """Return the share of the cell that no busbar would reach if every crack broke its fingers.

    Current runs along the fingers, at right angles to the busbars. So a pixel is cut off if both
    ways along its finger end at a crack or at the cell's edge (Köntges et al.,
    doi:10.1016/j.solmat.2010.10.034).

    Args:
        cracks: ``(height, width)`` booleans.
        busbars: which rows are busbars, or which columns if they are not ``horizontal``.
        horizontal: the way that the busbars run.
    """
    broken = cracks if horizontal else cracks.T
    broken = broken & ~busbars[:, None]  # A ribbon bridges the crack under it.
    stretch = np.cumsum(broken, axis=0)
    is_reached = np.zeros((stretch.max() + 1, broken.shape[1]), dtype=bool)
    fingers = np.arange(broken.shape[1])
    is_reached[stretch[busbars], fingers] = True
    return float((~is_reached[stretch, fingers] & ~broken).mean())


def cut_off_areas(inactive: np.ndarray) -> np.ndarray:
    """Return the inactive areas that a crack must bound, whether or not its line can be seen."""
    if not 0 < inactive.mean() < DEAD_SHARE:
        return np.zeros_like(inactive)
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(inactive.astype(np.uint8))
    least = DAMAGED_PIXELS * (max(inactive.shape) / SCALE) ** 2
    return inactive & (boxes[:, cv2.CC_STAT_AREA] >= least)[patches]


def crack_mode(
    light: np.ndarray, cracks: np.ndarray, cut_off: np.ndarray, hidden: np.ndarray
) -> str:
    """Return the worst of Mantel's modes (doi:10.1117/12.2528440), by the light beside each crack.

    A: the light is the same around it. B: there is perceptibly less on one side, or around it.
    C: one side is dark.

    Args:
        light: the cell, as a share of the level of its lit part.
        cracks: booleans of the same shape.
        cut_off: those of `cut_off_areas`.
        hidden: pixels that say nothing about the light, such as busbars.
    """
    if cut_off.any() and np.percentile(light[cut_off], 25) < DARK_IF_INACTIVE:
        return "C"
    usable = np.zeros_like(cracks)
    without_rim(usable)[:] = without_rim(~cracks & ~hidden)
    sides = np.reshape(list(_sides(light, cracks, usable)), (-1, 2))
    darker, lighter = sides.min(axis=1), sides.max(axis=1)
    if (darker < DARK).any():
        return "C"
    is_felt = (darker < (1 - PERCEPTIBLE_STEP) * lighter) | (lighter < DIMMED)
    return "B" if is_felt.any() or cut_off.any() else "A"


def _sides(light: np.ndarray, cracks: np.ndarray, usable: np.ndarray) -> Iterator[list[float]]:
    """Yield the median light to the left and to the right of each stretch of crack."""
    scale = max(light.shape) / SCALE
    length = max(2, round(STRETCH * scale))
    distances = scale * np.arange(BESIDE[0], BESIDE[1] + 1)[:, None, None]
    for line in centre_lines(cracks):
        for start in range(0, len(line) - length + 1, length // 2):
            points = line[start : start + length]
            chord = points[-1] - points[0]
            if np.hypot(*chord) < 0.7 * length:  # It has turned round at an end, or a fork.
                continue
            normal = chord[::-1] * (1, -1) / np.hypot(*chord)
            places = np.stack([points + way * distances * normal for way in (1, -1)])
            x, y = np.moveaxis(
                places.round().astype(int).clip(0, np.subtract(light.shape[::-1], 1)), -1, 0
            )
            both = usable[y, x].all(axis=0)
            if both.mean() >= 0.5:
                yield [float(np.median(side[both])) for side in light[y, x]]
