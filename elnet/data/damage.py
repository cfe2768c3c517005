"""Synthetic damage, which turns a functional training cell into a defective one.

Real defects gather in a few modules, so a network can learn those modules' looks instead. This
shows it defects on every kind of cell.
"""

from dataclasses import replace

import cv2
import numpy as np

from elnet.data.drawing import finger_shade, wander
from elnet.features.busbars import Busbars, find_busbars

# The rest are cracked.
DEAD_SHARE, BROKEN_FINGERS_SHARE = 0.05, 0.2
SUBPIXEL_BITS = 4


def damage(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a copy of a cell with cracks, with several broken fingers, or with no light."""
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


def _dead(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A trace of the cell, under stray light and the sensor's noise."""
    stray = cell.mean() * random.normal(0.1, 0.005, cell.shape)
    return (0.01 * cell + stray).astype(np.float32)


def _broken_finger(
    shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator
) -> np.ndarray:
    return 1 - random.uniform(0.15, 0.45) * finger_shade(shape, busbars, random)


def _crack(shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator) -> np.ndarray:
    """The light that each pixel keeps under one crack, in a cell whose busbars are level."""
    stops, lengthwise = [0, *busbars.centres, 1], random.random() < 0.5
    gap = random.integers(len(stops) - 1)
    near, far = random.permutation(stops[gap : gap + 2])
    if lengthwise and random.random() < 0.6:  # The outer strips have one busbar to lose.
        near, far = random.choice([stops[:2], stops[:-3:-1]])
    path = (_along_busbars if lengthwise else _across_busbars)(near, far, random)

    line, cut_off = np.zeros((2, *shape), dtype=np.uint8)
    width = int(random.choice([1, 1, 2]))
    cv2.polylines(line, [_subpixels(path, shape)], False, [255], width, cv2.LINE_AA, SUBPIXEL_BITS)
    if lengthwise and random.random() < 0.75:
        outline = np.vstack([path, [path[-1, 0], near], [path[0, 0], near]])
        cv2.fillPoly(cut_off, [_subpixels(outline, shape)], [1], shift=SUBPIXEL_BITS)
    light = (1 - random.uniform(0.15, 0.55) * line / 255) * (
        1 - random.uniform(0.04, 0.85) * cut_off
    )
    return light[:, :: random.choice([1, -1])]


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


def _subpixels(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return (points * shape[::-1] * 2**SUBPIXEL_BITS).astype(np.int32)
