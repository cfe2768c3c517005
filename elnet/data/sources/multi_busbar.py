"""PV-Multi-Defect: multi-busbar half cells, with boxes (doi:10.3390/electronics12030561)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from elnet.data.cell_file import Window
from elnet.data.samples import Samples
from elnet.data.sources.cell_labels import MarkedSource
from elnet.errors import InputError
from elnet.features.busbars import find_busbars
from elnet.io.annotations.marks import IGNORED, Fault, Marking
from elnet.io.annotations.shapes import Shape
from elnet.io.annotations.voc import voc_boxes
from elnet.io.images.pixels import read_image
from elnet.io.paths import images_in
from elnet.maps.classes import BUSBAR, CORROSION, CRACK, INACTIVE
from elnet.settings import StoredPath

# Each picture is four half cells side by side, squeezed to a square.
SIDE, CELLS, SQUEEZE = 600, 4, 2
BUSBARS, BUSBAR_PIXELS = 9, 6
# What each kind of box says. A scratch is a crack or a scuff, and a hot spot is only saturation.
MEANINGS: dict[str, list[tuple[str, Literal["box", "doubt"]]]] = {
    "broken": [(CRACK, "box"), (INACTIVE, "doubt")],
    "scratch": [(CRACK, "doubt")],
    "hot_spot": [],
}


class MultiBusbarData(MarkedSource):
    """A row per cell. Its boxes tell a map where defects are not, and busbars are found by rule."""

    kind: Literal["multi_busbar"] = "multi_busbar"
    root: StoredPath

    def read(self) -> Samples:
        cells = list(self._cells()) if (self.root / "JPEGImages").is_dir() else []
        if not cells:
            raise InputError(
                f"{self.root}: holds no annotated picture; set data.root to the folder that holds "
                "JPEGImages and Annotations"
            )
        return self.labelled(self.root, cells, [CRACK, INACTIVE, CORROSION, BUSBAR])

    def _cells(self) -> Iterator[dict[str, Any]]:
        for path in images_in(self.root / "JPEGImages"):
            boxes = self.root / "Annotations" / f"{path.stem}.xml"
            if not boxes.is_file():
                continue
            marking = Marking(boxes, partial(_marks, boxes, _busbars(path)), (SIDE, SIDE))
            for number in range(CELLS):
                left, right = (SIDE * edge // CELLS for edge in (number, number + 1))
                yield {
                    "image": f"{path.name}#{number + 1}",
                    "path": path,
                    "window": Window(0, SIDE, left, right, SQUEEZE),
                    "marking": marking,
                    "group": path.stem,
                }


def _busbars(picture: Path) -> tuple[float, ...]:
    found = find_busbars(read_image(picture)[:, : SIDE // CELLS])
    return found.centres if found.horizontal and len(found.centres) == BUSBARS else ()


def _marks(boxes: Path, busbars: tuple[float, ...], shape: Shape) -> list[Fault]:
    marks = [
        replace(box, label=label, extent=extent)
        for box in voc_boxes(boxes, shape)
        for label, extent in MEANINGS.get(box.label, [(IGNORED, "doubt")])
    ]
    if not busbars:
        return [*marks, Fault(BUSBAR, np.ones((SIDE, SIDE), dtype=bool), "doubt")]
    distances = np.abs(np.arange(SIDE)[:, None] + 0.5 - SIDE * np.array(busbars)).min(axis=1)
    lines = np.broadcast_to(distances[:, None] <= BUSBAR_PIXELS / 2, (SIDE, SIDE))
    return [*marks, Fault(BUSBAR, lines)]
