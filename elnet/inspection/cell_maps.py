"""A map model's findings on one cell, or on all the cells of a module together."""

from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from elnet.features.busbars import find_busbars
from elnet.inspection.store.folder import CLASSES_FILE
from elnet.io.files import write_bytes
from elnet.io.images.pixels import encode_indexed
from elnet.io.tables.table import write_table
from elnet.maps.classes import BUSBAR, role_of
from elnet.maps.measures import BusbarLines, Measures, decide, lit_level, measure, of_role
from elnet.maps.module_context import in_context
from elnet.reports.pictures.maps import class_colours
from elnet.runtime.model import ExportedModel
from elnet.tasks.task import Legend

# Where a module's cells are put on the scale that a model takes, whatever the exposure was.
TYPICAL_LEVEL = 0.5
# A pixel is a busbar from this mean probability, as a module's cells are not cut exactly alike.
BUSBAR_AGREEMENT = 0.3


@dataclass(frozen=True)
class Findings:
    """A cell's ``(classes, height, width)`` booleans at the model's scale, and their measures."""

    legend: Legend
    found: np.ndarray
    busbars: BusbarLines
    probability: float
    measures: Measures

    def write_mask(self, path: Path, shape: tuple[int, ...]) -> None:
        """Write the `mask_file`."""
        write_bytes(path, self.mask_file(shape))

    def mask_file(self, shape: tuple[int, ...]) -> bytes:
        """Return an indexed PNG. Where classes overlap the smaller is kept, and never a busbar."""
        values, classes = np.zeros(self.found.shape[1:], dtype=np.uint8), self.legend.classes
        areas = [np.count_nonzero(plane) for plane in self.found]
        present = np.flatnonzero(areas).tolist()
        for plane in sorted(present, key=lambda i: (role_of(classes[i]) != BUSBAR, -areas[i])):
            values[self.found[plane]] = plane + 1
        resized = cv2.resize(values, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        return encode_indexed(resized, ["#000000", *class_colours(self.legend).values()])


def write_classes(folder: Path, legend: Legend) -> None:
    """Write the table that names the values of the masks."""
    names = ["background", *legend.classes]
    write_table(folder / CLASSES_FILE, pd.DataFrame({"value": range(len(names)), "name": names}))


def map_cell(model: ExportedModel, cell: np.ndarray) -> Findings:
    """Map and measure a cell of which nothing else is known."""
    image = model.fit(cell)
    maps = model.run_maps(image)
    return _findings(model, image, maps, _busbars(image, maps > 0.5, model.legend))


def map_module(model: ExportedModel, cells: np.ndarray, dead: np.ndarray) -> list[Findings]:
    """Map and measure a module's ``(cells, height, width)``, of which those marked are dead."""
    images, legend = np.stack([model.fit(cell) for cell in cells]), model.legend
    live = ~dead if not dead.all() else dead
    images *= TYPICAL_LEVEL / (
        np.median([lit_level(image) for image in compress(images, live)]) or 1
    )
    maps = np.empty((len(images), len(legend.classes), *images.shape[1:]), dtype=np.float32)
    for cell in np.flatnonzero(~dead):  # The maps of a dead cell follow from its being dead.
        _copy(model.run_maps(images[cell]), maps[cell])
    in_context(maps, images, dead, legend)
    busbars = _shared_busbars(images, maps, live, legend)
    return [_findings(model, *cell, busbars) for cell in zip(images, maps, strict=True)]


def _copy(maps: np.ndarray, into: np.ndarray) -> None:
    """An upright half cell is mapped on its side, and OpenCV turns it back four times as fast."""
    if maps.strides[2] <= maps.strides[1]:
        into[:] = maps
        return
    for plane, own in zip(maps, into, strict=True):
        own[:] = cv2.transpose(plane.T)


def _findings(
    model: ExportedModel, image: np.ndarray, maps: np.ndarray, busbars: BusbarLines
) -> Findings:
    probability, legend = model.judge(maps), model.legend
    found = decide(maps, legend, None if probability >= model.threshold() else model.flagging_level)
    return Findings(legend, found, busbars, probability, measure(image, found, legend, busbars))


def _shared_busbars(
    images: np.ndarray, maps: np.ndarray, live: np.ndarray, legend: Legend
) -> BusbarLines:
    """All cells have the same busbars, and a shattered one hides its own."""
    shares = (live / live.sum()).astype(np.float32)

    def mean(planes: np.ndarray) -> np.ndarray:
        return np.reshape(shares @ planes.reshape(len(planes), -1), planes.shape[1:])

    found = np.zeros(maps.shape[1:], dtype=bool)
    for plane, name in enumerate(legend.classes):
        if role_of(name) == BUSBAR:
            found[plane] = mean(maps[:, plane]) > BUSBAR_AGREEMENT
    return _busbars(mean(images), found, legend)


def _busbars(image: np.ndarray, found: np.ndarray, legend: Legend) -> BusbarLines:
    """Take the map's busbars or, from a model that has no such class, the picture's."""
    mapped = of_role(found, legend, BUSBAR)
    return BusbarLines.of(find_busbars(image).mask(image) if mapped is None else mapped)
