"""A cell amid whatever else its picture shows, at a model's scale and with what is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elnet.data.cell_file import CellFile, Window
from elnet.data.image_store import CellStore
from elnet.io.annotations.marks import IGNORED
from elnet.io.images.pixels import fitted_shape, read_image, resize_to
from elnet.maps.truth import UNKNOWN, draw_truth

MIN_USED_SHARE = 0.1


@dataclass(frozen=True)
class Tile:
    """An ``image``, its ``(height, width, classes)`` ``truth``, and the place of its ``cell``."""

    image: np.ndarray
    truth: np.ndarray
    cell: Window

    def cut(self, window: Window) -> "Tile":
        """Return one part, which is then all cell."""
        image = self.image[window.slices]
        return Tile(image, self.truth[window.slices], Window(0, image.shape[0], 0, image.shape[1]))

    def filling(self, side: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the image and the truth as a square, mirrored to fill it as a model does."""
        missing = [(0, side - length) for length in self.image.shape]
        truth = np.pad(self.truth, [*missing, (0, 0)], constant_values=UNKNOWN)
        return np.pad(self.image, missing, "symmetric"), truth


class TileStore(CellStore):
    """Serves tiles in which the cell has its true shape, and ``size`` pixels on its long side."""

    def __init__(self, size: int, cache_mb: int, classes: Sequence[str]) -> None:
        super().__init__(size, cache_mb)
        self._classes = classes

    def tile(self, cell: CellFile) -> Tile:
        """Return a cell's tile. Its arrays must not be written to."""
        image, truth, window = self._arrays(cell)
        return Tile(image, truth, Window(*window.tolist()))

    def _read(self, cell: CellFile) -> Sequence[np.ndarray]:
        picture = read_image(cell.path)
        marks, place = cell.marking.marks(picture.shape), cell.place_in(picture.shape)
        height, width = fitted_shape(place.true_shape, self.size)
        down, across = height / (place.bottom - place.top), width / (place.right - place.left)
        shape = (round(picture.shape[0] * down), round(picture.shape[1] * across))
        top = min(round(place.top * down), shape[0] - height)
        left = min(round(place.left * across), shape[1] - width)
        truth = draw_truth(marks, self._classes, cell.marking.looked_for, shape)

        # Padding is cut away, as its brightness would pass for the cell's.
        ignored = [mark for mark in marks if mark.label == IGNORED]
        is_used = draw_truth(ignored, [IGNORED], [IGNORED], shape)[..., 0] != UNKNOWN
        rows = _used_span(is_used.mean(axis=1), top, top + height)
        columns = _used_span(is_used.mean(axis=0), left, left + width)
        top, left = top - rows.start, left - columns.start
        window = np.array([top, top + height, left, left + width])
        return [resize_to(picture, shape)[rows, columns], truth[rows, columns], window]


def _used_span(shares: np.ndarray, start: int, end: int) -> slice:
    """Widen a span to take in every line of which a fair share is used."""
    used = np.flatnonzero(shares > MIN_USED_SHARE)
    return slice(used.min(initial=start), used.max(initial=end - 1) + 1)
