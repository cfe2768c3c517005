"""Mapped cracks that are lines of the design, as the module's other cells have them too."""

from functools import cached_property

import cv2
import numpy as np

from elnet.maps.cracks import box_around
from elnet.maps.verdict import SCALE

# Lengths are in pixels of a cell of SCALE a side.
# A line is a dip narrower than the first. Another cell may have it up to the second away.
LINE_WIDTH, PLAY = 11, 2
# A line is design if this share of the other cells have it, with this share of its depth.
SHARE_OF_CELLS, SHARE_OF_DEPTH = 1 / 5, 2 / 3
# In grey levels, of which a lit cell has the first. A crack that dips by less than the second is
# the edge of a piece and no line, so there is nothing to compare.
LIT, LEAST_DEPTH = 160, 5
# A line is compared at about this many of its pixels, and a cell's grain at every STEP-th.
SAMPLES, STEP = 48, 8


class SharedLines:
    """Compares lines across a module's ``(cells, height, width)`` ``lights``, in which 1 is lit.

    Some modules have every second cell turned by half a turn, so both ways are looked at.
    """

    def __init__(self, lights: np.ndarray) -> None:
        self._lights = lights

    def drop_from(self, cracks: np.ndarray, cell: int) -> None:
        """Clear each crack that is design from the probabilities of one cell's ``cracks``."""
        found = cracks > 0.5
        if not found.any():
            return
        box = box_around(found)
        count, numbers = cv2.connectedComponents(found[box].view(np.uint8))
        rows, columns = np.nonzero(found[box])
        owners = numbers[rows, columns]
        rows, columns = rows + box[0].start, columns + box[1].start
        for own in (owners == number for number in range(1, count)):
            if self._is_shared(np.ravel_multi_index((rows[own], columns[own]), found.shape), cell):
                cracks[rows[own], columns[own]] = 0

    def _is_shared(self, pixels: np.ndarray, cell: int) -> bool:
        pixels = pixels[:: 1 + len(pixels) // SAMPLES]
        # Counting a picture's pixels from its end turns it by half a turn.
        along = np.sort(self._depths[:, np.stack([pixels, -1 - pixels])])
        depths = along[..., len(pixels) // 2]
        own, others = depths[cell, 0], np.delete(depths.max(axis=1), cell)
        return bool(
            own >= LEAST_DEPTH and np.mean(others >= SHARE_OF_DEPTH * own) >= SHARE_OF_CELLS
        )

    @cached_property
    def _depths(self) -> np.ndarray:
        """For ``(cells, pixels)``: how much deeper than its cell's grain the nearest line is."""
        zoom = max(self._lights.shape[1:]) / SCALE
        line, play = (np.ones((2 * round(r * zoom) + 1,) * 2) for r in (LINE_WIDTH // 2, PLAY))
        depths = np.empty(self._lights.shape, dtype=np.uint8)
        for own, light in zip(depths, self._lights, strict=True):
            grey = cv2.convertScaleAbs(light, alpha=LIT)
            near = cv2.dilate(cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, line), play)
            grain = np.sort(near[::STEP, ::STEP], axis=None, kind="stable")
            own[:] = cv2.subtract(near, np.full_like(near, grain[len(grain) // 2]))
        return depths.reshape(len(depths), -1)
