"""A photo in, a module and its cells out."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from elnet.errors import InputError
from elnet.geometry.grid import Grid
from elnet.geometry.layout import nominal_shape
from elnet.geometry.lens import Lens
from elnet.geometry.locate import Hints, locate
from elnet.geometry.outline import NoModuleError
from elnet.geometry.quality import assess
from elnet.geometry.sensor import Sensor
from elnet.io.images import as_grey, read_pixels


@dataclass(frozen=True)
class Module:
    """A module found in a photo. Images have the photo's depth and its values.

    Attributes:
        photo: the grey photo, upright.
        sharpness: from 0 to 1; see docs/cells.md.
        warnings: reasons to look at the result before trusting it.
        background: the photo's level where nothing glows.
    """

    photo: np.ndarray
    grid: Grid
    sharpness: float
    warnings: tuple[str, ...]
    background: float

    @property
    def status(self) -> str:
        """``ok``, or ``warning``."""
        return "warning" if self.warnings else "ok"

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
        """Whether the cells are about twice as long as wide."""
        return nominal_shape(*self.grid.cell_size)[0] != 1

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

    @cached_property
    def rectified(self) -> np.ndarray:
        """The whole module, head-on."""
        return self.grid.rectify(self.photo)


def find_module(photo: str | PathLike[str] | np.ndarray, hints: Hints | None = None) -> Module:
    """Find the module in an EL photo, and its rows and columns.

    Follows Karimi et al. (doi:10.1109/JPHOTOV.2019.2920732) for the outline and the lens, and
    Mantel et al. (doi:10.1117/12.2528440) for the borders.

    Args:
        photo: an image file, or a ``(height, width)`` or RGB array.
        hints: whatever is known already.

    Raises:
        InputError: the file cannot be read, or shows no module.
    """
    if isinstance(photo, np.ndarray):
        return find_in_pixels(as_grey(photo), hints or Hints(), "the photo")
    return find_in_file(Path(photo), hints or Hints(), Sensor())


def find_in_file(photo: Path, hints: Hints, sensor: Sensor) -> Module:
    """Read, correct and divide a photo."""
    return find_in_pixels(sensor.correct(read_pixels(photo), photo), hints, str(photo))


def find_in_pixels(pixels: np.ndarray, hints: Hints, name: str) -> Module:
    """Do the work of `find_module` on grey pixels; ``name`` is for messages."""
    try:
        located = locate(pixels, hints)
        quality = assess(located, hints)
    except (NoModuleError, np.linalg.LinAlgError) as error:
        cause = error if isinstance(error, NoModuleError) else "its lit area has no four sides"
        raise InputError(
            f"{name}: no module found, as {cause}; if there is, give --corners, --rows and --cols"
        ) from error
    background = located.lit.background
    return Module(pixels, located.grid, quality.sharpness, quality.warnings, background)
