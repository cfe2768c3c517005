"""Synthetic cell designs, so that a network does not take an unfamiliar one for a defect."""

import cv2
import numpy as np

from elnet.features.busbars import find_busbars, remove_busbars

MAX_ROWS, MAX_MARKS = 6, 8
MAX_WIRES = 16
# How far from its edges a cell is usually cut out of a photo, as a share of its side.
MISCUT = 0.012


def redesign(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a copy of a cell with other contacts: even rows of lines, dashes or pads.

    Unlike most defects, they are regular and symmetric. Half the time they replace the busbars.
    """
    busbars = find_busbars(cell)
    if random.random() < 0.5:
        cell = remove_busbars(cell, busbars)
    marks = _contacts(len(cell), random)
    shade = cv2.GaussianBlur(marks.astype(np.float32), (0, 0), random.uniform(0.7, 2))
    light = 1 - random.uniform(0.3, 0.8) * (shade if busbars.horizontal else shade.T)
    return (cell * light).astype(np.float32)


def wires(shape: tuple[int, ...], random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the mask of thin, level busbars, and their shade together with their solder pads."""
    height, width = shape
    count, marks = random.integers(5, MAX_WIRES + 1), random.integers(2, MAX_MARKS + 1)
    down = height * _distances(height, (np.arange(count) + 0.5) / count)[:, None]
    along = width * _distances(width, (np.arange(marks) + 0.5) / marks)
    side = max(shape)
    tall, wide = side * random.uniform(0.004, 0.016, 2)
    thread = random.uniform(0.3, 1) * (down < side * random.uniform(0.002, 0.005))
    shade = np.maximum(thread, np.hypot(down / tall, along / wide) < 1)
    return np.broadcast_to(down < 0.006 * side, shape), shade


def pads(
    shape: tuple[int, ...], busbars: tuple[float, ...], random: np.random.Generator
) -> np.ndarray:
    """Return 1 on a row of broad pads along each level busbar. Corrosion is never so regular."""
    height, width = shape
    count, reach = random.integers(3, 2 * MAX_MARKS), random.uniform(0.2, 0.7)
    down = height * _distances(height, np.array(busbars))[:, None] / max(shape)
    along = count * _distances(width, (np.arange(count) + 0.5) / count)
    is_pad = (down / random.uniform(0.007, 0.02)) ** 4 + (along / reach) ** 4 < 1
    return np.asarray(is_pad, dtype=np.float32)


def edge_light(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Return the light that each pixel keeps when some edges of the wafer are dim."""
    profiles = []
    for length in shape:
        away = np.arange(length) / max(shape) / random.uniform(0.01, 0.06, (2, 1))
        first, last = 1 - random.uniform(0, 0.75, (2, 1)) * np.exp(-away)
        profiles.append(first * last[::-1])
    return np.outer(*profiles).astype(np.float32)


def outline_shade(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Return 1 where a cell of another outline has no wafer: a wide gap, chamfers and notches.

    The cell is cut a little off its middle, so its neighbours may show beyond the gap.
    """
    side, gap = max(shape), random.uniform(0.002, 0.025)
    down, along = (
        length * _distances(length, np.array([0, 1]) + shifts * side / length) / side - gap
        for length, shifts in zip(shape, random.normal(0, MISCUT, (2, 2)), strict=True)
    )
    down, along = np.float32(down[:, None]), np.float32(along)
    chamfer = random.uniform(0, 0.2) - random.uniform(0, 0.4) * np.minimum(down, along)
    outside = (down < 0) | (along < 0) | (down + along < chamfer)
    if random.random() < 0.4:  # The pads of a back-contact cell.
        count = random.integers(2, 5)
        apart = shape[1] * _distances(shape[1], (np.arange(count) + 0.5) / count) / side
        tall, wide = random.uniform(0.015, 0.055, 2)
        outside |= (down / tall) ** 4 + (apart / wide) ** 4 < 1
    return outside.astype(np.float32)


def _contacts(side: int, random: np.random.Generator) -> np.ndarray:
    rows, marks = random.integers(2, [MAX_ROWS + 1, MAX_MARKS + 1])
    down = _distances(side, (np.arange(rows) + 0.5) / rows)[:, None]
    inset = random.uniform(0, 0.3 / marks)
    along = _distances(side, np.linspace(inset, 1 - inset, marks))
    style = random.choice(["lines", "dashes", "pads"])
    if style == "pads":
        height, width = random.uniform(0.01, 0.05, 2)
        return np.asarray(np.hypot(down / height, along / width) < 1)
    reach = 1 if style == "lines" else random.uniform(0.2, 0.45) / marks
    return np.asarray((down < random.uniform(0.004, 0.012)) & (along < reach))


def _distances(side: int, centres: np.ndarray) -> np.ndarray:
    """How far each pixel of a row is from the nearest centre, as a share of the side."""
    return np.abs((np.arange(side)[:, None] + 0.5) / side - centres).min(axis=1)
