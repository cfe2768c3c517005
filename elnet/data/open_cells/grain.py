"""The grain of real cells on simulated ones, as the open photos show few designs of cell."""

from dataclasses import replace

import cv2
import numpy as np

from elnet.data.open_cells.changes import finger_streaks
from elnet.data.open_cells.labelling import FINGER_DIP, LabelledCell
from elnet.features.busbars import find_busbars, remove_busbars
from elnet.io.images.pixels import to_unit_range
from elnet.maps.classes import BUSBAR, CLASSES, FINGER
from elnet.maps.truth import MARKED, UNKNOWN
from elnet.maps.verdict import SCALE
from elnet.simulation.cells.cell import simulate_cell
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import random_design
from elnet.simulation.cells.noise import blur, log_uniform
from elnet.simulation.scenes.marked_cells import photographed

# In pixels: a cell's edges and chamfers are no grain.
BORDER = 30
# The photos are soft, so their grain is shrunk to stand for that which a better camera shows.
ZOOMS = (0.4, 1.1)
CONTRASTS = (1.2, 3.5)
# Shading that is broader than this many pixels is of the one cell, and would repeat as a pattern.
BROAD = 25
# This share of the cells has simulated grain too, which is sharper than any in the photos.
MIXED_SHARE = 0.3


def grain_of(cell: np.ndarray) -> np.ndarray:
    """Return the light of a sound cell against its surroundings, with its busbars taken out."""
    inside = remove_busbars(cell, find_busbars(cell))[BORDER:-BORDER, BORDER:-BORDER].clip(min=0.01)
    inside = inside / np.median(inside, axis=1, keepdims=True)
    return np.asarray(inside / blur(inside, BROAD))


def with_real_grain(grain: np.ndarray, random: np.random.Generator) -> LabelledCell:
    """Simulate a sound cell of any design, and give it this grain."""
    design = replace(random_design(random), poly=random.random() < MIXED_SHARE)
    cell = simulate_cell(design, Damage(), random, size=SCALE)
    zoom, start = log_uniform(*ZOOMS, random), random.uniform(-SCALE, 0, 2)
    warp = np.column_stack([zoom * np.eye(2), start])
    spread = cv2.warpAffine(grain, warp, cell.light.shape[::-1], borderMode=cv2.BORDER_REFLECT)
    spread = spread ** random.uniform(*CONTRASTS)
    truth = np.zeros((*spread.shape, len(CLASSES)), dtype=np.uint8)
    truth[..., CLASSES.index(BUSBAR)] = MARKED * cell.masks[BUSBAR]
    truth[..., CLASSES.index(FINGER)] = UNKNOWN * finger_streaks(spread, 2 * FINGER_DIP)
    return LabelledCell(to_unit_range(photographed(cell.light * spread, random)), truth)
