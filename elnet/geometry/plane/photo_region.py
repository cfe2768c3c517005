"""A photo, or the part of it that one module may be in."""

from dataclasses import dataclass

import numpy as np

from elnet.geometry.plane.perspective import Reduced

# Kept around an outline, so that only the photo's own frame can end a module.
MARGIN = 0.08


@dataclass(frozen=True)
class Part:
    """Pixels, of which those outside ``outline`` are read as ``background``.

    Attributes:
        outline: ``(points, 2)`` x and y in the photo; None for all of it.
        around: a thumbnail of the whole photo, which shows what lies beside the part.
    """

    pixels: np.ndarray
    outline: np.ndarray | None = None
    background: float = 0.0
    around: Reduced | None = None

    def reduced(self, longest: int, box: np.ndarray | None = None) -> Reduced:
        """Shrink ``box`` (two corners; by default the whole part) to fit."""
        if self.outline is None:
            return Reduced.of(self.pixels, longest, box)
        small = Reduced.of(
            self.pixels, longest, box_around(self.outline, MARGIN) if box is None else box
        )
        image = np.where(small.covered_by(self.outline), small.image, np.float32(self.background))
        return Reduced(image, small.origin, small.step)


def box_around(points: np.ndarray, share: float) -> np.ndarray:
    """Return two corners that hold ``(count, 2)`` points, with a share of their size to spare."""
    margin = share * np.ptp(points, axis=0).max() + 8
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
