"""Telling cells from the slices between busbars, by how well they repeat."""

import cv2
import numpy as np

from elnet.geometry.grid.light_profile import DEAD_WIDTH, Profile

TILE_POINTS = 64
# What real cells show anyway.
MISMATCH_ALLOWED = 0.2
ALTERNATION_ALLOWED = 0.04
WIDTH_SPREAD_ALLOWED = 0.05
MIN_PERIODICITY = 0.05
# An autocorrelation says little about fewer cells.
MIN_CELLS_FOR_PERIODICITY = 5


def irregularity(profile: Profile, cells: np.ndarray) -> float:
    """Say how far ``(count, 2)`` spans are from being a row of like cells; 0 if they are."""
    widths = np.diff(cells)
    width = max(1.0, float(np.median(widths)))
    lines = profile.lines(width)
    borders = (cells[1:, 0] + cells[:-1, 1]) / 2
    around = _sample(lines, borders[:, None] + 0.06 * width * np.linspace(-1, 1, 13))
    is_live = _sample(profile.level, cells.mean(axis=1)) > 0.35 * np.percentile(profile.level, 80)
    pairs = is_live[1:] & is_live[:-1]
    total = 2 * max(0, float(np.ptp(widths)) / width - WIDTH_SPREAD_ALLOWED)
    if pairs.any():
        depth = float(np.median(around[pairs].max(axis=1)))
        total += max(0, _mismatch(lines, cells, pairs, depth) - MISMATCH_ALLOWED)
        total += 2 * max(0, _alternation(around, pairs) - ALTERNATION_ALLOWED)
    is_whole = not (np.diff(profile.dark_bands) > DEAD_WIDTH * width).any()
    if len(cells) >= MIN_CELLS_FOR_PERIODICITY and is_whole:
        pitch = float(np.median(np.diff(cells[:, 0])))
        total += MISMATCH_ALLOWED * (profile.periodicity(pitch) < MIN_PERIODICITY)
    return total


def brightness_steps(profile: Profile, cells: np.ndarray) -> float:
    """Say, from 0 to 1, how much more brightness jumps between these cells than within them.

    Each cell has a brightness of its own, which does not change at a busbar.
    """
    points = cells[:, :1] + np.diff(cells) * np.linspace(0.1, 0.9, 16)
    samples = profile.strips[:, points.round().astype(int).clip(0, len(profile.level) - 1)]
    halves = samples.reshape(len(samples), len(cells), 2, -1).mean(axis=-1)
    halves = halves - halves.mean(axis=0)
    within = np.abs(halves[..., 0] - halves[..., 1]).mean()
    between = np.abs(halves[:, :-1, 1] - halves[:, 1:, 0]).mean(axis=0)
    weaker = min(part.mean() for part in (between[::2], between[1::2]) if len(part))
    return float(np.clip(np.log2((weaker + 1e-3) / (within + 1e-3)), 0, 1))


def _sample(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.interp(points, np.arange(len(values)), values)


def _difference(first: np.ndarray, second: np.ndarray, floor: float = 0) -> float:
    return float(np.mean((first - second) ** 2) / (np.mean(first**2 + second**2) + floor + 1e-12))


def _mismatch(lines: np.ndarray, cells: np.ndarray, pairs: np.ndarray, depth: float) -> float:
    """Compare the lines inside neighbouring cells: 0 if they coincide, about 1 if unrelated."""
    width = float(np.median(np.diff(cells)))
    fine, coarse = (
        cv2.GaussianBlur(lines[None], (0, 1), spread)[0]
        for spread in (max(1, 0.012 * width), max(3, 0.05 * width))
    )
    points = cells[:, :1] + np.diff(cells) * np.linspace(0.08, 0.92, TILE_POINTS)
    tiles = _sample(fine - coarse, points)
    # Cells with no lines inside differ only by grain, which is faint next to a border.
    floor = (0.07 * depth) ** 2
    first, second = tiles[:-1][pairs], tiles[1:][pairs]
    return min(
        _difference(first[:, 1:-1], second[:, shift : shift + TILE_POINTS - 2], floor)
        for shift in range(3)
    )


def _alternation(around: np.ndarray, pairs: np.ndarray) -> float:
    """Compare every second border with the others, which differ if it is a middle busbar."""
    is_odd = np.arange(len(around)) % 2 == 1
    odd, even = around[pairs & is_odd], around[pairs & ~is_odd]
    if min(len(odd), len(even)) < 2:
        return 0.0
    return _difference(np.median(odd, axis=0), np.median(even, axis=0))
