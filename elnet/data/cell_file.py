"""Where a row's cell is: a file, or a part of one."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from elnet.io.annotations.marks import Fault, Marking
from elnet.io.images.pixels import read_image


@dataclass(frozen=True)
class Window:
    """A cell's place in a picture that shows its neighbours too, in pixels.

    Attributes:
        squeeze: how many times wider the picture should be for its cells to have their true shape.
    """

    top: int
    bottom: int
    left: int
    right: int
    squeeze: float = 1

    @property
    def slices(self) -> tuple[slice, slice]:
        """What cuts the cell out of the picture."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def true_shape(self) -> tuple[float, float]:
        """The cell's height and width, if it were not squeezed."""
        return self.bottom - self.top, self.squeeze * (self.right - self.left)


@dataclass(frozen=True)
class CellFile:
    """A cell's picture and marks. It identifies the cell in any process."""

    path: Path
    window: Window | None = None
    marking: Marking = field(default_factory=Marking, compare=False)

    def place_in(self, shape: tuple[int, ...]) -> Window:
        """Return the cell's window, in a picture of this height and width."""
        return self.window or Window(0, shape[0], 0, shape[1])

    def read(self) -> np.ndarray:
        """Return the cell alone, as `elnet.read_image` would."""
        picture = read_image(self.path)
        return picture[self.place_in(picture.shape).slices]

    def read_marked(self) -> tuple[np.ndarray, list[Fault]]:
        """Return the cell alone, and the faults that are on it."""
        picture = read_image(self.path)
        cell = self.place_in(picture.shape).slices
        faults = (replace(one, mask=one.mask[cell]) for one in self.marking.faults(picture.shape))
        return picture[cell], [fault for fault in faults if fault.mask.any()]
