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
# A chamfer lies within this share of the side from its corner, along both edges together. It
# holds a disc of this radius, as no busbar or gap does, and the wafer is dim for twice that around.
CHAMFER_REACH, CHAMFER_RADIUS = 0.4, 7


def in_context(maps: np.ndarray, images: np.ndarray, dead: np.ndarray, legend: Legend) -> None:
    """Correct a module's maps in place.

    A mark that repeats in most cells is design, and so is a corner that is dark in most. An
    inactive area is dark against the module, and not only against its own cell. A dead cell is
    inactive all over, and shows nothing else.

    Args:
        maps: ``(cells, classes, height, width)`` probabilities.
        images: ``(cells, height, width)`` grey levels, on one scale.
        dead: which cells give no light.
        legend: the maps' classes.
    """
    maps[dead] = 0
    live = np.flatnonzero(~dead)
    limit = MAX_INACTIVE_LEVEL * np.median([lit_level(images[cell]) for cell in live] or [0])
    chamfers = _chamfers(images[live]) if len(live) >= MIN_CELLS else None
    for plane, role in enumerate(map(role_of, legend.classes)):
        if role in MISTAKEN_FOR_DESIGN and chamfers is not None:
            design = chamfers | _design(maps[live, plane] > 0.5)
            for cell in live[(maps[live, plane][:, design] > 0.5).any(axis=1)]:
                maps[cell, plane, design] = 0
        if role == INACTIVE:
            for cell in np.flatnonzero((maps[:, plane] > 0.5).any(axis=(1, 2))):
                maps[cell, plane][cv2.blur(images[cell], (3, 3)) > limit] = 0
            maps[dead, plane] = 1


def _chamfers(images: np.ndarray) -> np.ndarray:
    dark = np.mean([image < MAX_INACTIVE_LEVEL * lit_level(image) for image in images], axis=0)
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in dark.shape)
    in_corner = down[:, None] + across < CHAMFER_REACH * max(dark.shape)
    width = 2 * round(CHAMFER_RADIUS * max(dark.shape) / SCALE) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
    usually_dark = ((dark >= DESIGN_SHARE) & in_corner).astype(np.uint8)
    return cv2.dilate(cv2.morphologyEx(usually_dark, cv2.MORPH_OPEN, disc), disc, iterations=2) > 0


def _design(found: np.ndarray) -> np.ndarray:
    play = np.ones((2 * round(PLAY * max(found.shape[1:]) / SCALE) + 1,) * 2)
    counts = sum(cv2.dilate(cell.view(np.uint8), play).astype(int) for cell in found if cell.any())
    repeats = np.broadcast_to(counts >= DESIGN_SHARE * len(found), found.shape[1:])
    return cv2.dilate(repeats.astype(np.uint8), play) > 0
