"""What a module's other cells say about each cell's maps."""

import cv2
import numpy as np

from elnet.maps.classes import CRACK, FINGER, INACTIVE, MAX_INACTIVE_LEVEL, role_of
from elnet.maps.measures import lit_level
from elnet.maps.verdict import SCALE
from elnet.tasks import Legend

# What is found at one place in this share of at least this many cells is their design.
DESIGN_SHARE, MIN_CELLS = 0.75, 12
# Cells are cut this many pixels apart from each other, on a cell of SCALE a side.
PLAY = 2
# Corrosion is not among them, as it does follow the busbars of every cell.
MISTAKEN_FOR_DESIGN = (CRACK, INACTIVE, FINGER)


def in_context(maps: np.ndarray, images: np.ndarray, dead: np.ndarray, legend: Legend) -> None:
    """Correct a module's maps in place.

    A mark that repeats in most cells is design. An inactive area is dark against the module, and
    not only against its own cell. A dead cell is inactive all over, and shows nothing else.

    Args:
        maps: ``(cells, classes, height, width)`` probabilities.
        images: ``(cells, height, width)`` grey levels, on one scale.
        dead: which cells give no light.
        legend: the maps' classes.
    """
    maps[dead] = 0
    live = np.flatnonzero(~dead)
    limit = MAX_INACTIVE_LEVEL * np.median([lit_level(images[cell]) for cell in live] or [0])
    for plane, role in enumerate(map(role_of, legend.classes)):
        if role in MISTAKEN_FOR_DESIGN and len(live) >= MIN_CELLS:
            maps[:, plane, _design(maps[live, plane] > 0.5)] = 0
        if role == INACTIVE:
            for cell in np.flatnonzero((maps[:, plane] > 0.5).any(axis=(1, 2))):
                maps[cell, plane][cv2.blur(images[cell], (3, 3)) > limit] = 0
            maps[dead, plane] = 1


def _design(found: np.ndarray) -> np.ndarray:
    play = np.ones((2 * round(PLAY * max(found.shape[1:]) / SCALE) + 1,) * 2)
    counts = sum(cv2.dilate(cell.view(np.uint8), play).astype(int) for cell in found if cell.any())
    repeats = np.broadcast_to(counts >= DESIGN_SHARE * len(found), found.shape[1:])
    return cv2.dilate(repeats.astype(np.uint8), play) > 0
