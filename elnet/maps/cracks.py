"""A cell's cracks, measured: how long they are, what they could cut off, and their mode."""

import cv2
import numpy as np

from elnet.maps.thinning import thinned
from elnet.maps.verdict import DAMAGED_PIXELS, SCALE, without_rim

# All lengths are in pixels of a cell of SCALE a side.
# The light is compared between these distances from a crack, over stretches of this length.
BESIDE, STRETCH = (4, 9), 24
# Mode B from this difference between the two sides, or where both have less than this much light.
PERCEPTIBLE_STEP, DIMMED = 0.15, 0.6
# Mode C where one side has less than this share of the light.
DARK = 0.3
# Or where this share of a mapped inactive area has less than this light. Glare and a JPEG's tone
# curve lighten it.
DARK_SHARE, DARK_IF_INACTIVE = 0.25, 0.55
# A cell with more inactive area than this is dead, which need not be a crack's doing.
DEAD_SHARE = 0.9


def share_of(mask: np.ndarray) -> float:
    """Return the share of booleans that are set."""
    return np.count_nonzero(mask) / mask.size


def box_around(mask: np.ndarray, margin: int = 0) -> tuple[slice, slice]:
    """Return the rows and the columns that hold all the booleans that are set."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return (
        slice(max(0, top - margin), top + height + margin),
        slice(max(0, left - margin), left + width + margin),
    )


def centre_lines(cracks: np.ndarray) -> list[np.ndarray]:
    """Return ``(points, 2)`` x and y along the middle of the cracks, there and back again."""
    if not cracks.any():
        return []
    rows, columns = box_around(cracks)
    thin = thinned(cracks[rows, columns]).astype(np.uint8)
    lines = cv2.findContours(
        thin, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE, offset=(columns.start, rows.start)
    )
    return [line[:, 0] for line in lines[0]]


def length_of(lines: list[np.ndarray]) -> float:
    """Return how many pixels long the `centre_lines` are together."""
    # Straightened first, as the steps between pixels would add up to 8 % to a slanting line.
    straight = (cv2.approxPolyDP(line, 1.0, closed=True) for line in lines)
    return float(sum(cv2.arcLength(line, closed=True) for line in straight) / 2)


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
    if busbars.any():  # Then a finger with no crack is reached all along.
        broken = broken.compress(broken.any(axis=0), axis=1)
    broken = broken & ~busbars[:, None]  # A ribbon bridges the crack under it.
    if not broken.size:
        return 0.0
    # A pixel is reached if no crack lies between it and the busbar before it, or the one after.
    passed = np.diff(cv2.integral(broken.astype(np.uint8))[1:])  # Quicker than a sum down columns.
    rows, is_reached = np.flatnonzero(busbars), broken.copy()
    after = np.searchsorted(rows, np.arange(len(broken)))
    for nearest in (after - 1, after) if len(rows) else ():
        is_reached |= passed == passed[rows[nearest.clip(0, len(rows) - 1)]]
    return np.count_nonzero(~is_reached) / cracks.size


def cut_off_areas(inactive: np.ndarray) -> np.ndarray:
    """Return the inactive areas that a crack must bound, whether or not its line can be seen."""
    if not 0 < share_of(inactive) < DEAD_SHARE:
        return np.zeros_like(inactive)
    least = DAMAGED_PIXELS * (max(inactive.shape) / SCALE) ** 2
    cut_off = inactive.copy()
    marked = cut_off[box_around(inactive)]
    owners = cv2.connectedComponents(marked.view(np.uint8))[1][marked]
    marked[marked] = (np.bincount(owners) >= least)[owners]
    return cut_off


def crack_mode(
    light: np.ndarray,
    cracks: np.ndarray,
    lines: list[np.ndarray],
    cut_off: np.ndarray,
    hidden: np.ndarray,
) -> str:
    """Return the worst of Mantel's modes (doi:10.1117/12.2528440), by the light beside each crack.

    A: the light is the same around it. B: there is perceptibly less on one side, or around it.
    C: one side is dark.

    Args:
        light: the cell, as a share of the level of its lit part.
        cracks: booleans of the same shape.
        lines: their `centre_lines`.
        cut_off: those of `cut_off_areas`.
        hidden: pixels that say nothing about the light, such as busbars.
    """
    is_dark = cut_off & (light < DARK_IF_INACTIVE)
    if np.count_nonzero(is_dark) >= max(1, DARK_SHARE * np.count_nonzero(cut_off)):
        return "C"
    usable = np.zeros_like(cracks)
    without_rim(usable)[:] = without_rim(~cracks & ~hidden)
    sides = _sides(light, lines, usable)
    darker, lighter = sides.min(axis=1), sides.max(axis=1)
    if (darker < DARK).any():
        return "C"
    is_felt = (darker < (1 - PERCEPTIBLE_STEP) * lighter) | (lighter < DIMMED)
    return "B" if is_felt.any() or cut_off.any() else "A"


def _sides(light: np.ndarray, lines: list[np.ndarray], usable: np.ndarray) -> np.ndarray:
    """Return ``(stretches, 2)``: the median light to the left and to the right of each."""
    scale = max(light.shape) / SCALE
    length = max(2, round(STRETCH * scale))
    starts = ((line, range(0, len(line) - length + 1, length // 2)) for line in lines)
    points = np.reshape(
        [line[at : at + length] for line, own in starts for at in own], (-1, length, 2)
    )
    chords = points[:, -1] - points[:, 0]
    spans = np.hypot(*chords.T)
    is_straight = spans >= 0.7 * length  # Any other has turned round at an end, or at a fork.
    normals = chords[is_straight, ::-1] * (1, -1) / spans[is_straight, None]
    distances = scale * np.outer((1, -1), np.arange(BESIDE[0], BESIDE[1] + 1))
    # By side, stretch, distance and point.
    x, y = (
        np.rint(along[:, None] + distances[:, None, :, None] * normal[:, None, None])
        .clip(0, side - 1)
        .astype(int)
        for along, normal, side in zip(
            points[is_straight].transpose(2, 0, 1), normals.T, light.shape[::-1], strict=True
        )
    )
    pixels = y * light.shape[1] + x
    both = usable.take(pixels).all(axis=0)
    counts = both.sum(axis=(1, 2))
    ranked = np.sort(
        np.where(both, light.take(pixels), np.inf).reshape(
            2, len(both), distances.shape[1] * length
        )
    )
    kept = np.flatnonzero(2 * counts >= ranked.shape[2])
    return (ranked[:, kept, (counts[kept] - 1) // 2] + ranked[:, kept, counts[kept] // 2]).T / 2
