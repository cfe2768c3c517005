"""A stroke of the brush over a module's picture, as pixels of its cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from elnet.maps.verdict import SCALE

# OpenCV takes points in whole numbers, of which this many bits are the fraction.
FRACTION_BITS = 4
# In pixels at the scale at which masks are measured. A thinner line would fall apart there.
MIN_WIDTH = 2


@dataclass(frozen=True)
class Stroke:
    """A line through ``points``, in percent of the picture's width and height.

    Attributes:
        kind: the class that is drawn; None erases.
        width: of the brush, in percent of the picture's width.
        fill: the area inside the line is drawn too.
    """

    kind: str | None
    points: Sequence[tuple[float, float]]
    width: float
    fill: bool = False

    def pixels(self, box: Sequence[float], shape: tuple[int, int]) -> np.ndarray:
        """Flag what it covers of a cell of this ``shape``, whose ``box`` is in percent too."""
        scale = np.divide(shape[::-1], box[2:])
        points = (np.array(self.points) - box[:2]) * scale - 0.5
        line = np.rint(np.vstack([points[:1], points]) * 2**FRACTION_BITS).astype(np.int32)
        width = max(self.width * scale[0], MIN_WIDTH * max(shape) / SCALE, 1)
        covered = np.zeros(shape, np.uint8)
        thickness = round(min(width, 2 * max(shape)))
        cv2.polylines(covered, [line], self.fill, 1, thickness, cv2.LINE_8, FRACTION_BITS)
        if self.fill:
            cv2.fillPoly(covered, [line], 1, cv2.LINE_8, FRACTION_BITS)
        return covered.view(bool)
