"""Synthetic faults of Mantel's four classes, drawn over real cells, with exact masks."""

from collections.abc import Callable

import cv2
import numpy as np

from elnet.data.drawing import finger_shade, wander
from elnet.features.busbars import find_busbars
from elnet.io.annotations import Fault

# Each returns how much light every pixel keeps, and the pixels that count as the fault.
Drawing = tuple[np.ndarray, np.ndarray]


def draw_faults(
    cell: np.ndarray, random: np.random.Generator, count: int
) -> tuple[np.ndarray, list[Fault]]:
    """Darken a cell with up to ``count`` faults that do not touch, and return both."""
    faults: list[Fault] = []
    for label in random.choice(FAULT_CLASSES, count):
        light, mask = _PAINTERS[label](cell, random)
        if mask.any() and not any((fault.mask & mask).any() for fault in faults):
            cell = cell * cv2.GaussianBlur(light.astype(np.float32), (0, 0), 1.0)
            faults.append(Fault(str(label), mask))
    return cell, faults


def _crack_a(cell: np.ndarray, random: np.random.Generator) -> Drawing:
    """A dark line that cuts off nothing."""
    start, angle = random.uniform(0.15, 0.85, 2), random.uniform(0, 2 * np.pi)
    end = start + random.uniform(0.2, 0.7) * np.array([np.cos(angle), np.sin(angle)])
    line = _stroke(cell.shape, wander(start, end.clip(0.03, 0.97), random))
    return 1 - random.uniform(0.15, 0.55) * line, line > 0


def _cut_corner(
    cell: np.ndarray, random: np.random.Generator, kept: tuple[float, float]
) -> Drawing:
    """A crack from one edge to the next, behind which the cell keeps only part of its light."""
    reach, flips = random.uniform(0.25, 0.55, 2), random.integers(2, size=2)
    path = wander(np.array([reach[0], 0]), np.array([0, reach[1]]), random)
    path, corner = np.abs(flips - path), flips[None].astype(float)
    area = np.zeros(cell.shape, dtype=np.uint8)
    cv2.fillPoly(area, [_pixels(np.vstack([path, corner]), cell.shape)], [1])
    line = _stroke(cell.shape, path)
    light = np.where(area, random.uniform(*kept), 1) * (1 - 0.4 * line)
    return light, (area | line) > 0


def _finger_failure(cell: np.ndarray, random: np.random.Generator) -> Drawing:
    """A soft dark band across the busbars, darkest at the break and fading towards a busbar."""
    shade = finger_shade(cell.shape, find_busbars(cell), random)
    return 1 - random.uniform(0.15, 0.45) * shade, shade > 0.35


_PAINTERS: dict[str, Callable[[np.ndarray, np.random.Generator], Drawing]] = {
    "Crack A": _crack_a,
    "Crack B": lambda cell, random: _cut_corner(cell, random, (0.5, 0.8)),
    "Crack C": lambda cell, random: _cut_corner(cell, random, (0.1, 0.3)),
    "Finger Failure": _finger_failure,
}
FAULT_CLASSES = tuple(_PAINTERS)


def _pixels(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return (points * (np.array(shape[::-1]) - 1)).round().astype(np.int32)


def _stroke(shape: tuple[int, ...], path: np.ndarray) -> np.ndarray:
    line = np.zeros(shape, dtype=np.uint8)
    return cv2.polylines(line, [_pixels(path, shape)], False, [1], max(1, max(shape) // 150))
