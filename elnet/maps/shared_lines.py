"""Mapped cracks that are lines of the design, as the module's other cells have them too."""

from functools import cached_property

import cv2
import numpy as np

from elnet.maps.cracks import box_around
from elnet.maps.verdict import SCALE

# Lines are compared on pictures with this many pixels on their long side, which is quicker.
SIDE = SCALE // 2
# There a line is a dip narrower than the first, and another cell may have it the second away.
LINE_WIDTH, PLAY = 5, 1
# A line is design if this share of the other cells have it, with this share of its depth.
SHARE_OF_CELLS, SHARE_OF_DEPTH = 1 / 5, 2 / 3
# In grey levels, of which a lit cell has the first. A crack that dips by less than the second is
# the edge of a piece and no line, so there is nothing to compare.
LIT, LEAST_DEPTH = 160, 5
# A line is compared at this many of its pixels, and a cell's grain at every STEP-th.
SAMPLES, STEP = 25, 5


class SharedLines:
    """Compares lines across a module's ``(cells, height, width)`` ``lights``, in which 1 is lit.

    Some modules have every second cell turned by half a turn, so both ways are looked at.
    """

    def __init__(self, lights: np.ndarray) -> None:
        self._lights = lights

    def drop_from(self, cracks: np.ndarray, cell: int) -> None:
        """Clear each crack that is design from the probabilities of one cell's ``cracks``."""
        found = cracks > 0.5
        if not len(pixels := np.flatnonzero(found)):
            return
        marked = found[box_around(found)]
        owners = cv2.connectedComponents(marked.view(np.uint8))[1][marked].astype(int) - 1
        sizes = np.bincount(owners)
        spread = sizes[:, None] * (np.arange(SAMPLES) + 0.5) / SAMPLES
        picks = (sizes.cumsum() - sizes)[:, None] + spread.astype(int)
        rows, columns = np.divmod(pixels[np.argsort(owners, kind="stable")[picks]], found.shape[1])
        cracks.flat[pixels[self._are_shared(rows, columns, cell)[owners]]] = 0

    def _are_shared(self, rows: np.ndarray, columns: np.ndarray, cell: int) -> np.ndarray:
        """Judge each of a cell's lines by its ``(lines, SAMPLES)`` pixels."""
        depths, (cells, height, width) = self._depths, self._lights.shape
        rows, columns = rows * depths.shape[0] // height, columns * depths.shape[1] // width
        own = np.sort(depths[rows, columns, cell])[:, SAMPLES // 2]
        least = np.ceil(SHARE_OF_DEPTH * own).astype(np.uint8)[:, None, None]
        either_way = np.stack([depths[rows, columns], depths[-1 - rows, -1 - columns]])
        have_it = ((either_way >= least).sum(axis=2, dtype=np.uint8) > SAMPLES // 2).any(axis=0)
        have_it[:, cell] = False
        is_common = have_it.sum(axis=1) >= SHARE_OF_CELLS * (cells - 1)
        return np.asarray(is_common & (own >= LEAST_DEPTH))

    @cached_property
    def _depths(self) -> np.ndarray:
        """For ``(rows, columns, cells)``: how much deeper than the grain the nearest line is."""
        zoom = SIDE / max(self._lights.shape[1:])
        line, play = (np.ones((width, width), np.uint8) for width in (LINE_WIDTH, 2 * PLAY + 1))
        depths = []
        for light in self._lights:
            grey = cv2.convertScaleAbs(light, alpha=LIT)
            grey = cv2.resize(grey, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            near = cv2.dilate(cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, line), play)
            grain = np.sort(near[::STEP, ::STEP], axis=None, kind="stable")
            depths.append(cv2.subtract(near, np.full_like(near, grain[len(grain) // 2])))
        return np.stack(depths, axis=2)
