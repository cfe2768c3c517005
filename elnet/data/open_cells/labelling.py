"""What the rules say of each pixel of a real cell. Where they cannot tell, it is unknown."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.data.open_cells.changes import dark_pieces, finger_streaks, new_cracks, own_lines
from elnet.features.busbars import find_busbars
from elnet.maps.classes import BUSBAR, CLASSES, CRACK, FINGER, INACTIVE
from elnet.maps.truth import ABSENT, MARKED, UNKNOWN

# A streak across the busbars that takes this share of the light may be a broken finger.
FINGER_DIP = 0.04
# In pixels from a busbar's middle: it is surely there up to the first, and may be up to the second.
ON_BUSBAR, NEAR_BUSBAR = 1.2, 5
# A real crack is moved to another cell at this power of its light, as cameras differ in contrast.
CONTRASTS = (1.2, 3.5)


@dataclass(frozen=True)
class LabelledCell:
    """An ``image`` with its busbars level, and the ``(height, width, CLASSES)`` ``truth``."""

    image: np.ndarray
    truth: np.ndarray


def sound(image: np.ndarray) -> LabelledCell:
    """Label a cell that has no defect, though it may have broken fingers."""
    truth = np.full((*image.shape, len(CLASSES)), ABSENT, dtype=np.uint8)
    _plane(truth, FINGER)[finger_streaks(image, FINGER_DIP)] = UNKNOWN
    busbars, plane = find_busbars(image), _plane(truth, BUSBAR)
    if busbars.horizontal and busbars.centres:
        rows = np.arange(len(image))[:, None] + 0.5
        away = np.abs(rows - len(image) * np.array(busbars.centres)).min(axis=1)
        plane[away < NEAR_BUSBAR] = UNKNOWN
        plane[away < ON_BUSBAR] = MARKED
    else:
        plane[:] = UNKNOWN
    return LabelledCell(image, truth)


def shattered(image: np.ndarray) -> LabelledCell:
    """Label a cell of which it is only known that any dark area is the work of cracks."""
    truth = np.full((*image.shape, len(CLASSES)), ABSENT, dtype=np.uint8)
    for name in (CRACK, INACTIVE, FINGER, BUSBAR):
        _plane(truth, name)[:] = UNKNOWN
    return LabelledCell(image, truth)


def cracked(image: np.ndarray, left: np.ndarray, baseline: np.ndarray) -> LabelledCell:
    """Label a cell that has the share ``left`` of the light of its sound ``baseline``."""
    return LabelledCell(image, np.maximum(sound(baseline).truth, _changes(left, baseline)))


def with_real_cracks(
    cell: LabelledCell, left: np.ndarray, baseline: np.ndarray, random: np.random.Generator
) -> LabelledCell:
    """Lay over a sound cell what loading did to the cell ``baseline``."""
    # The other cell's pads leave traces in its ratio, which are painted out.
    light = np.where(own_lines(baseline), cv2.medianBlur(left, 5), left).clip(max=1)
    truth = np.maximum(cell.truth, _changes(left, baseline))
    return LabelledCell(cell.image * light ** random.uniform(*CONTRASTS), truth)


def _changes(left: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    truth = np.full((*left.shape, len(CLASSES)), ABSENT, dtype=np.uint8)
    _plane(truth, FINGER)[finger_streaks(left, FINGER_DIP)] = UNKNOWN
    for name, found in ((CRACK, new_cracks(left, baseline)), (INACTIVE, dark_pieces(left))):
        _plane(truth, name)[:] = np.select(found, [MARKED, UNKNOWN], ABSENT)
    return truth


def _plane(truth: np.ndarray, name: str) -> np.ndarray:
    return truth[..., CLASSES.index(name)]
