"""A module that was found, and its cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.plane.lens import Lens


@dataclass(frozen=True)
class Module:
    """A module found in a photo. Images have the photo's depth and its values.

    Attributes:
        photo: the grey photo, upright.
        sharpness: from 0 to 1; see docs/photos.md.
        warnings: reasons to look at the result before trusting it.
        background: the photo's level where nothing glows.
        noise: the standard deviation of a pixel, as a share of the cells' light.
        saturation: the share of the module that is at the sensor's limit.
        number: its place among the photo's modules, from 1, in reading order.
        notes: what else the photo shows. They call for nothing, and are no warnings.
        is_certain: its grid is surely of cells, and the frame does not cut it. It is False
            for a blank photo too.
        is_blank: the photo shows too little for the cells to be judged.
    """

    photo: np.ndarray
    grid: Grid
    sharpness: float
    warnings: tuple[str, ...]
    background: float
    noise: float = 0.0
    saturation: float = 0.0
    number: int = 1
    notes: tuple[str, ...] = ()
    is_certain: bool = True
    is_blank: bool = False

    @property
    def status(self) -> str:
        """``ok``, or ``warning``."""
        return "warning" if self.warnings else "ok"

    @property
    def message(self) -> str:
        """The warnings, then the notes."""
        return "; ".join((*self.warnings, *self.notes))

    @property
    def rows(self) -> int:
        """The number of rows, as the photo is displayed."""
        return self.grid.rows

    @property
    def cols(self) -> int:
        """The number of columns."""
        return self.grid.cols

    @property
    def is_half_cut(self) -> bool:
        """Whether the cells are cut, in halves or thirds, and so wired as two halves."""
        return self.grid.shape != 1

    @property
    def lens(self) -> Lens:
        """The lens that was given or estimated."""
        return self.grid.plane.lens

    @property
    def corners(self) -> np.ndarray:
        """``(rows, cols, 4, 2)`` x and y in the photo, clockwise from each cell's top left."""
        return self.grid.corners

    @cached_property
    def cells(self) -> np.ndarray:
        """``(rows, cols, height, width)`` cell images, each resampled once from the photo."""
        return self.grid.cut(self.photo)

    @property
    def cells_in_order(self) -> np.ndarray:
        """The same images as ``(rows * cols, height, width)``, in reading order."""
        return self.cells.reshape(-1, *self.cells.shape[2:])

    @cached_property
    def rectified(self) -> np.ndarray:
        """The whole module, head-on."""
        return self.grid.rectify(self.photo)
