"""Faults that are painted, not solved: quick damage for whole-cell labels, and Mantel's classes."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from elnet.features.busbars import Busbars, find_busbars
from elnet.io.annotations.marks import Fault
from elnet.simulation.cells.shapes import (
    SUBPIXEL_BITS,
    finger_shade,
    pixels,
    stroke,
    subpixels,
    wander,
)

# The rest are cracked.
DEAD_SHARE, BROKEN_FINGERS_SHARE = 0.05, 0.2
# The least and the most light that a broken finger, and a crack's own line, take away.
FINGER_DEPTH, CRACK_DEPTH = (0.15, 0.45), (0.15, 0.55)

# How much light every pixel keeps, and the pixels that count as the fault.
Drawing = tuple[np.ndarray, np.ndarray]


def damage(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a copy of a cell with cracks, with several broken fingers, or with no light.

    Real defects gather in a few modules, so a network can learn those modules' looks instead.
    This shows it defects on every kind of cell.
    """
    kind = random.random()
    if kind < DEAD_SHARE:
        return _dead(cell, random)
    found = find_busbars(cell)
    level, busbars = cell if found.horizontal else cell.T, replace(found, horizontal=True)
    if kind < DEAD_SHARE + BROKEN_FINGERS_SHARE:
        paint, count = _broken_finger, random.integers(4, 10)
    else:
        paint, count = _crack, random.choice([1, 1, 2, 3])
    light = np.prod([paint(level.shape, busbars, random) for _ in range(count)], axis=0)
    light = cv2.GaussianBlur(light.astype(np.float32), (0, 0), random.uniform(0.6, 1.2))
    return cell * (light if found.horizontal else light.T)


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


def _dead(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A trace of the cell, under stray light and the sensor's noise."""
    stray = cell.mean() * random.normal(0.1, 0.005, cell.shape)
    return (0.01 * cell + stray).astype(np.float32)


def _broken_finger(
    shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator
) -> np.ndarray:
    return 1 - random.uniform(*FINGER_DEPTH) * finger_shade(shape, busbars, random)


def _crack(shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator) -> np.ndarray:
    """The light that each pixel keeps under one crack, in a cell whose busbars are level."""
    line, cut_off = _crack_parts(shape, busbars, random)
    light = (1 - random.uniform(*CRACK_DEPTH) * line / 255) * (
        1 - random.uniform(0.04, 0.85) * cut_off
    )
    return light[:, :: random.choice([1, -1])]


def _crack_parts(
    shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a crack's line from 0 to 255, and as 1 any area that it cuts off. Busbars are level."""
    stops, lengthwise = [0, *busbars.centres, 1], random.random() < 0.5
    gap = random.integers(len(stops) - 1)
    near, far = random.permutation(stops[gap : gap + 2])
    if lengthwise and random.random() < 0.6:  # The outer strips have one busbar to lose.
        near, far = random.choice([stops[:2], stops[:-3:-1]])
    path = (_along_busbars if lengthwise else _across_busbars)(near, far, random)

    line, cut_off = np.zeros((2, *shape), dtype=np.uint8)
    width = int(random.choice([1, 1, 2]))
    cv2.polylines(line, [subpixels(path, shape)], False, [255], width, cv2.LINE_AA, SUBPIXEL_BITS)
    if lengthwise and random.random() < 0.75:
        outline = np.vstack([path, [path[-1, 0], near], [path[0, 0], near]])
        cv2.fillPoly(cut_off, [subpixels(outline, shape)], [1], shift=SUBPIXEL_BITS)
    return line, cut_off


def _across_busbars(near: float, far: float, random: np.random.Generator) -> np.ndarray:
    """From a busbar or an edge: to anywhere, or slanting into the strip beside it."""
    start = np.array([random.uniform(0.05, 0.95), near])
    if random.random() < 0.5:
        return wander(start, random.random(2), random)
    sideways = random.choice([-1, 1]) * random.uniform(0.08, 0.4)
    return wander(
        start, start + np.array([sideways, (far - near) * random.uniform(0.4, 1)]), random
    )


def _along_busbars(near: float, far: float, random: np.random.Generator) -> np.ndarray:
    """Within one strip: a wedge from the cell's side, or a band along most of it."""
    start = np.array([0, random.uniform(0.3, 0.9)])
    end = np.array([random.uniform(0.15, 1), 0])
    if random.random() < 0.5:
        start[0], end = random.uniform(0, 0.4), random.uniform([0.6, 0], [1, 0.9])
    for point in (start, end):
        point[1] = near + (far - near) * point[1]
    return wander(start, end, random).clip([0, min(near, far)], [1, max(near, far)])


def _crack_a(cell: np.ndarray, random: np.random.Generator) -> Drawing:
    """A dark line that cuts off nothing."""
    start, angle = random.uniform(0.15, 0.85, 2), random.uniform(0, 2 * np.pi)
    end = start + random.uniform(0.2, 0.7) * np.array([np.cos(angle), np.sin(angle)])
    line = stroke(cell.shape, wander(start, end.clip(0.03, 0.97), random))
    return 1 - random.uniform(*CRACK_DEPTH) * line, line > 0


def _cut_corner(
    cell: np.ndarray, random: np.random.Generator, kept: tuple[float, float]
) -> Drawing:
    """A crack from one edge to the next, behind which the cell keeps only part of its light."""
    reach, flips = random.uniform(0.25, 0.55, 2), random.integers(2, size=2)
    path = wander(np.array([reach[0], 0]), np.array([0, reach[1]]), random)
    path, corner = np.abs(flips - path), flips[None].astype(float)
    area = np.zeros(cell.shape, dtype=np.uint8)
    cv2.fillPoly(area, [pixels(np.vstack([path, corner]), cell.shape)], [1])
    line = stroke(cell.shape, path)
    light = np.where(area, random.uniform(*kept), 1) * (1 - 0.4 * line)
    return light, (area | line) > 0


def _finger_failure(cell: np.ndarray, random: np.random.Generator) -> Drawing:
    """A soft dark band across the busbars, darkest at the break and fading towards a busbar."""
    shade = finger_shade(cell.shape, find_busbars(cell), random)
    return 1 - random.uniform(*FINGER_DEPTH) * shade, shade > 0.35


_PAINTERS: dict[str, Callable[[np.ndarray, np.random.Generator], Drawing]] = {
    "Crack A": _crack_a,
    "Crack B": lambda cell, random: _cut_corner(cell, random, (0.5, 0.8)),
    "Crack C": lambda cell, random: _cut_corner(cell, random, (0.1, 0.3)),
    "Finger Failure": _finger_failure,
}
FAULT_CLASSES = tuple(_PAINTERS)
