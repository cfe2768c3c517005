"""How far a cell's looks are from those of the cells that a model learnt from."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from elnet.io.images.pixels import fitted_shape, resize_to

# Looks are measured on a cell with this many pixels on its long side.
SIDE = 128
# Contrast is measured at this many scales, each twice as coarse as the last.
SCALES = 4
PERCENTILES = (2, 25, 50, 75, 99)
# Contrast below this share of the light is all alike.
FAINT = 0.003
LENGTH = 3 * SCALES + len(PERCENTILES) - 1
# This share of the cells that it learnt from are nearer than the limit to another of them.
USUAL_SHARE = 0.99


def looks_of(cell: np.ndarray) -> np.ndarray:
    """Describe a cell by its tones, and at each scale by its grain and its lines either way.

    Neither the exposure nor a turn of the cell changes the result, and a crack hardly does.
    """
    level = resize_to(np.asarray(cell, np.float32), fitted_shape(cell.shape, SIDE))
    darkest, low, middle, lit, brightest = np.percentile(level, PERCENTILES)
    level, contrasts = level / np.float32(lit or 1), []
    for _ in range(SCALES):
        detail = level - cv2.GaussianBlur(level, (5, 5), 1)
        lines = sorted(detail.mean(axis=axis).std() for axis in (0, 1))
        contrasts += [np.median(np.abs(detail)), *lines]
        level = resize_to(level, tuple(max(1, side // 2) for side in level.shape))
    tones = np.divide([darkest, low, middle, brightest], lit or 1).clip(0, 4)
    return np.r_[np.log(np.add(contrasts, FAINT)), tones].astype(np.float32)


@dataclass(frozen=True, eq=False)
class Familiar:
    """The ``(cells, LENGTH)`` ``looks`` of a sample of the cells that a model learnt from."""

    looks: np.ndarray

    @classmethod
    def from_text(cls, text: str) -> "Familiar":
        """Read what `as_text` wrote."""
        stored = np.frombuffer(base64.b64decode(text), "<f2")
        return cls(stored.reshape(-1, LENGTH).astype(np.float32))

    def as_text(self) -> str:
        """Return it in a form for a model's metadata."""
        return base64.b64encode(self.looks.astype("<f2").tobytes()).decode()

    def strangeness(self, cells: Sequence[np.ndarray]) -> float:
        """Return the median distance from cells to the nearest known one; over 1 is unusual."""
        distances = self._squared_distances(np.array([looks_of(cell) for cell in cells]))
        return float(np.sqrt(np.median(distances.min(axis=1)) / self._limit))

    @cached_property
    def _limit(self) -> float:
        distances = self._squared_distances(self.looks)
        np.fill_diagonal(distances, np.inf)
        return float(np.quantile(distances.min(axis=1), USUAL_SHARE)) or 1.0

    def _squared_distances(self, looks: np.ndarray) -> np.ndarray:
        mean, spread = self.looks.mean(axis=0), self.looks.std(axis=0) + FAINT
        ours, known = (looks - mean) / spread, (self.looks - mean) / spread
        squares = np.square(ours).sum(axis=1)[:, None] + np.square(known).sum(axis=1)
        return np.asarray((squares - 2 * ours @ known.T).clip(min=0))
