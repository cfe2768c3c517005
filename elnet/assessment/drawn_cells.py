"""A module's cells with a person's masks in place of the model's, measured and outlined again."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from elnet.assessment.defects import DEAD, UNNAMED, Kinds
from elnet.assessment.drawings import Drawing, Drawings
from elnet.features.busbars import find_busbars
from elnet.io.annotations.masks import mask_values
from elnet.io.images.pixels import fitted_shape, read_image, resize_to
from elnet.maps.classes import BUSBAR, role_of
from elnet.maps.measures import BusbarLines, measure
from elnet.maps.verdict import SCALE
from elnet.reports.pictures.map_outlines import outline_paths
from elnet.reports.site.cell_data import Row
from elnet.tasks.task import Legend

# A mask follows its cell's corners up to this share of a side. Beyond, it is another cell.
MAX_SHIFT = 0.25
# A pixel is a busbar in this share of a module's masks, as its cells are not cut exactly alike.
BUSBAR_AGREEMENT = 0.3


def corners_of(cell: Row) -> tuple[float, ...]:
    """Return x and y of a cell's corners in its photo, clockwise from the top left."""
    return tuple(cell[f"{axis}{corner}"] for corner in range(4) for axis in "xy")


def with_drawings(
    folder: Path, cells: list[Row], drawings: Drawings, legend: Legend | None
) -> list[Row]:
    """Return a record's cells, of which those that a person drew on have their ``_drawing``.

    Under a model that makes no maps, or a grid that has moved far, drawings wait unused.
    """
    if legend is None or not drawings:
        return cells
    masks, redrawn = tuple(folder / cell["mask"] for cell in cells), list(cells)
    for index, drawing in drawings.items():
        cell, corners = cells[index], corners_of(cells[index])
        if _is_same_cell(drawing.corners, corners):
            found = _measured(folder, drawing, cell["cell"], corners, masks, legend)
            design = {name: path for name, path in cell["_paths"].items() if _is_busbar(name)}
            own = {"_paths": found["_paths"] | design, "mask": drawing.file, "_drawing": drawing}
            redrawn[index] = cell | found | own
    return redrawn


def mask_of(folder: Path, module: Row, cell: Row, legend: Legend) -> np.ndarray:
    """Return the mask of a cell from `with_drawings`: the person's, or else the model's."""
    shape = module["cell_height"], module["cell_width"]
    if "_drawing" in cell:
        return _resized(_fitted(folder, cell["_drawing"], corners_of(cell), legend), shape)
    return _resized(mask_values(folder / cell["mask"]), shape)


def standing(values: np.ndarray, kinds: Kinds, legend: Legend) -> np.ndarray:
    """Clear the marks that a cell's label does not bear out. Busbars stay."""
    # These labels say nothing against any defect.
    allowed = {*kinds, *(legend.defects if {UNNAMED, DEAD} & set(kinds) else ())}
    stands = [False, *(name in allowed or _is_busbar(name) for name in legend.classes)]
    return np.where(np.array(stands)[values], values, 0).astype(np.uint8)


def kinds_in(values: np.ndarray, legend: Legend) -> Kinds:
    """Name the faults that a mask marks."""
    counts = np.bincount(values.ravel(), minlength=len(legend.classes) + 1)[1:]
    named = zip(legend.classes, counts, strict=True)
    return tuple(name for name, count in named if count and not _is_busbar(name))


def _is_busbar(name: str) -> bool:
    return role_of(name) == BUSBAR


def _is_same_cell(then: Sequence[float], now: Sequence[float]) -> bool:
    before, after = np.reshape([then, now], (2, 4, 2))
    side = np.linalg.norm(after - np.roll(after, 1, axis=0), axis=1).min()
    return bool(np.linalg.norm(after - before, axis=1).max() <= MAX_SHIFT * side)


def _fitted(folder: Path, drawing: Drawing, corners: Sequence[float], legend: Legend) -> np.ndarray:
    """Read a drawing in the values of this model's classes, on the cell as it is cut now."""
    numbers = {role_of(name) or name: value for value, name in enumerate(legend.classes, start=1)}
    renumbered = [0, *(numbers.get(role_of(name) or name, 0) for name in drawing.classes)]
    for value, name in enumerate(drawing.classes, start=1):
        if name in legend.classes:  # Several classes may share a role.
            renumbered[value] = legend.classes.index(name) + 1
    values = np.array(renumbered, np.uint8)[mask_values(folder / drawing.file)]
    if tuple(corners) == drawing.corners:
        return values
    height, width = values.shape
    frame = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    then, now = (
        cv2.getPerspectiveTransform(frame, np.reshape(own, (4, 2)).astype(np.float32))
        for own in (drawing.corners, corners)
    )
    move = np.linalg.inv(now) @ then
    return cv2.warpPerspective(values, move, (width, height), flags=cv2.INTER_NEAREST)


@lru_cache(maxsize=512)  # After a stroke on one cell, its module's others are as they were.
def _measured(
    folder: Path,
    drawing: Drawing,
    cell_file: str,
    corners: tuple[float, ...],
    masks: tuple[Path, ...],
    legend: Legend,
) -> Row:
    """Measure a drawing as a model's maps are measured, and at their scale."""
    values = _fitted(folder, drawing, corners, legend)
    shape = fitted_shape(values.shape, SCALE)
    found = _resized(values, shape) == np.arange(1, len(legend.classes) + 1)[:, None, None]
    picture = folder / cell_file  # It may have been deleted to save room.
    image = resize_to(read_image(picture), shape) if picture.exists() else np.ones(shape, "f")
    mapped = _mapped_busbars(masks, legend, shape)
    busbars = BusbarLines.of(find_busbars(image).mask(image) if mapped is None else mapped)
    paths = outline_paths(found, legend, busbars)
    marks = {name: path for name, path in paths.items() if not _is_busbar(name)}
    return vars(measure(image, found, legend, busbars)) | {"_paths": marks}


def _mapped_busbars(
    masks: Sequence[Path], legend: Legend, shape: tuple[int, int]
) -> np.ndarray | None:
    """All cells have the same busbars, and a shattered one hides its own."""
    busbars = tuple(value for value, name in enumerate(legend.classes, 1) if _is_busbar(name))
    stamped = tuple((path, path.stat().st_mtime_ns) for path in masks if path.exists())
    return _agreed(stamped, busbars, shape) if busbars and stamped else None


@lru_cache(maxsize=8)
def _agreed(
    masks: tuple[tuple[Path, int], ...], values: tuple[int, ...], shape: tuple[int, int]
) -> np.ndarray:
    marked = [np.isin(_resized(mask_values(path), shape), values) for path, _ in masks]
    return np.mean(marked, axis=0) > BUSBAR_AGREEMENT


def _resized(values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return cv2.resize(values, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
