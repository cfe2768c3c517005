"""Turning a false-colour export back into the levels that it shows."""

from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

COLOUR_MAPS = ("viridis", "plasma", "inferno", "magma", "cividis", "turbo", "jet", "hot")
# A row of Matplotlib's 256 colours for each. Every colour photo needs them, and it is slow to load.
COLOURS = Path(__file__).with_suffix(".png")
SAMPLE_SIDE = 24
# Distances between 8-bit colours. JPEG moves a colour by a few units, and by more at an edge.
MIN_CHROMA = 20
ON_MAP, OFF_MAP = 12, 80
MIN_SHARE_ON_MAP = 0.85
# A tint follows a short stretch of some map by chance; a false-colour image uses a long one.
MIN_LEVELS_USED = 64


def find_colour_map(rgb: np.ndarray) -> np.ndarray | None:
    """Return the ``(256, 3)`` map that an 8-bit RGB image was drawn with, if any."""
    steps = [max(1, side // SAMPLE_SIDE) for side in rgb.shape[:2]]
    sample = rgb[:: steps[0], :: steps[1]].reshape(-1, 3).astype(np.float32)
    coloured = sample[np.ptp(sample, axis=1) > MIN_CHROMA]
    if len(coloured) < 0.1 * len(sample):
        return None
    best, best_error = None, np.inf
    for colours in _colour_maps():
        levels, distances = _nearest(coloured, colours)
        is_on_map = distances < ON_MAP
        if is_on_map.mean() < MIN_SHARE_ON_MAP or distances.mean() >= best_error:
            continue
        if np.ptp(levels[is_on_map]) >= MIN_LEVELS_USED or np.median(distances) < 2:
            best, best_error = colours, distances.mean()
    return best


def invert(rgb: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """Return each pixel's level in a colour map. Margins and lettering become 0."""
    packed = rgb.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], dtype=np.int32)
    is_used = np.zeros(1 << 24, dtype=bool)
    is_used[packed] = True
    table = np.zeros(1 << 24, dtype=np.uint8)
    used = np.flatnonzero(is_used)
    for codes in np.array_split(used, 1 + len(used) // 20_000):
        found = np.column_stack([codes >> 16, codes >> 8 & 255, codes & 255]).astype(np.float32)
        levels, distances = _nearest(found, colours)
        table[codes] = np.where(distances < OFF_MAP, levels, 0)
    return table[packed]


def _nearest(found: np.ndarray, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    gaps = (colours**2).sum(axis=1) - 2 * found @ colours.T
    levels = gaps.argmin(axis=1)
    return levels, np.linalg.norm(found - colours[levels], axis=1)


@cache
def _colour_maps() -> list[np.ndarray]:
    with Image.open(COLOURS) as picture:
        return list(np.asarray(picture, dtype=np.float32))
