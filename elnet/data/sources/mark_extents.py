"""What is kept of a mark once its pixels have been looked at."""

from dataclasses import dataclass

from elnet.data.cell_file import Window
from elnet.io.annotations.marks import Fault
from elnet.io.annotations.shapes import is_rectangle
from elnet.io.images.pixels import fitted_shape
from elnet.maps.verdict import SCALE, without_rim


@dataclass(frozen=True)
class Extent:
    """One mark of a picture, as far as it concerns the cell.

    Attributes:
        pixels: how many lie on the cell less its rim, at `SCALE` pixels a side.
        is_on_cell: any lie on the cell, rim included.
        is_tag: it is said of the whole picture, and not drawn.
        is_rectangle: it is given as an exact outline, which is that of a box on the picture.
    """

    label: str
    is_sure: bool
    is_box: bool
    pixels: float
    is_on_cell: bool
    is_tag: bool = False
    is_rectangle: bool = False


def extent_of(mark: Fault, window: Window) -> Extent:
    """Measure a mark on the cell in ``window``."""
    on_cell = mark.mask[window.slices]
    height, width = fitted_shape(window.true_shape, SCALE)
    is_box, is_whole = mark.extent == "box", bool(mark.mask.all())
    return Extent(
        mark.label,
        mark.is_sure,
        is_box,
        pixels=float(without_rim(on_cell).sum() * height * width / on_cell.size),
        is_on_cell=bool(on_cell.any()),
        is_tag=is_box and is_whole,
        is_rectangle=not (is_box or is_whole) and is_rectangle(mark.mask),
    )
