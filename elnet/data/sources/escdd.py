"""E-SCDD: tiles from five labs, with masks of 30 classes (doi:10.1016/j.sasc.2023.200048)."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from elnet.data.cell_file import Window
from elnet.data.given_splits import TRAIN, subset_of
from elnet.data.image_store import digests
from elnet.data.samples import Samples
from elnet.data.sources.cell_labels import MarkedSource
from elnet.data.sources.elpv import module_of
from elnet.errors import InputError, listing, suggest
from elnet.io.annotations.marks import IGNORED, Fault, Marking
from elnet.io.annotations.masks import mask_values
from elnet.io.annotations.shapes import Shape
from elnet.io.elpv import elpv_root
from elnet.io.paths import images_in
from elnet.maps.classes import INTERCONNECT
from elnet.settings import StoredPath

log = logging.getLogger(__name__)

CLASSES = {
    "crack": [10, 14, 28],
    "inactive": [11, 17],
    "finger": [15],
    "corrosion": [18, 26],
    "busbar": [4],  # Its "ribbons". Its own "busbars" are the connectors between strings.
}
PADDING = 7
# The bright part of a cell whose interconnects have failed. The dark part is not marked.
BRIGHTENING = 27
HALF_CUT_GAPS = (24, 29)
AROUND_A_CELL = (1, 2, 3, 5, PADDING, 21, *HALF_CUT_GAPS)
# A whole cell's window takes in half of each gap, which is about this share of its side.
HALF_A_GAP = 0.012

# The names of synthetic tiles start with a digit, and do not match.
_NAME = re.compile(r"(?P<lab>[A-Z]+)_(?P<photo>\d+)(?:_(?P<origin>.*?)cell(?P<cell>\d+))?", re.I)


class EscddData(MarkedSource):
    """The real tiles. A row is a tile's central cell, and a map learns from its neighbours too.

    Attributes:
        labs: the labs to use; by default all.
        test_labs: the labs to hold out.
        classes: the mask values of each class. All others are background.
    """

    kind: Literal["escdd"] = "escdd"
    root: StoredPath
    labs: list[str] | str | None = None
    test_labs: list[str] | str | None = None
    classes: dict[str, list[int]] = Field(default=CLASSES, min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _split_by_photo_or_lab(cls, values: Any) -> Any:
        return {"split": "photo", **values} | ({"split": "lab"} if values.get("test_labs") else {})

    @property
    def held_out_labs(self) -> list[str]:
        return _upper(self.test_labs)

    def read(self) -> Samples:
        tiles = list(self._tiles())
        if not tiles:
            raise InputError(
                f"{self.root}: holds no tile of E-SCDD; set data.root to the folder that holds "
                "el_images_train and el_masks_train"
            )
        present = sorted({tile["lab"] for tile in tiles})
        for key, named in (("labs", _upper(self.labs)), ("test_labs", self.held_out_labs)):
            if unknown := [lab for lab in named if lab not in present]:
                raise InputError(f"data.{key}: no lab {unknown[0]}; {suggest(unknown[0], present)}")
        used = {*(_upper(self.labs) or present), *self.held_out_labs}
        if self.split in ("given", "auto"):
            log.warning("E-SCDD's own split has photos on both sides, so scores flatter")
        tiles = [tile for tile in tiles if tile["lab"] in used]
        return _with_copies_together(self.labelled(self.root, tiles, list(self.classes)))

    def _tiles(self) -> Iterator[dict[str, Any]]:
        classes = {**self.classes, IGNORED: [PADDING]}
        for folder in sorted(self.root.rglob("el_images_*")):
            part = folder.name.removeprefix("el_images_")
            unmarked = []
            for path in images_in(folder) if folder.is_dir() else []:
                mask = folder.with_name(f"el_masks_{part}") / path.relative_to(folder)
                if (name := _NAME.match(path.stem)) and not mask.is_file():
                    unmarked.append(path.name)
                elif name:
                    marking = Marking(mask, partial(_faults, mask, classes), is_by_class=True)
                    place = {"path": path, "marking": marking, "window": _central_cell(mask)}
                    yield place | _origin(name) | {"subset": self._subset(name["lab"], part)}
            if unmarked:
                log.warning("%s: %s have no mask, and are left out", folder, listing(unmarked, 3))

    def _subset(self, lab: str, part: str) -> str:
        if self.held_out_labs:
            return "test" if lab.upper() in self.held_out_labs else "train"
        return subset_of(part) or TRAIN


def _with_copies_together(cells: Samples) -> Samples:
    """Make one group of photos that share a tile, as some are published under two numbers."""
    groups = cells.rows["group"]
    firsts = groups.groupby(digests(cells)).transform("first")
    merged = {own: first for own, first in zip(groups, firsts, strict=True) if own != first}
    return replace(cells, rows=cells.rows.assign(group=groups.replace(merged)))


def _upper(labs: list[str] | str | None) -> list[str]:
    return [lab.upper() for lab in ([labs] if isinstance(labs, str) else labs or [])]


def _origin(name: re.Match[str]) -> dict[str, Any]:
    """Name a tile's lab and photo. Two labs number each tile, and name its source after that."""
    lab, photo, twin = name["lab"].upper(), name["photo"], None
    if lab == "BMRK" and name["cell"]:
        photo = module_of(int(name["cell"]))
        twin = elpv_root() / "images" / f"cell{name['cell']}.png"
    elif name["origin"]:
        photo = name["origin"].rstrip("-_")
    return {"lab": lab, "group": f"{lab}/{photo}", "twin": twin}


def _faults(mask: Path, classes: Mapping[str, list[int]], shape: Shape) -> list[Fault]:
    values = mask_values(mask)
    planes = {name: _any_of(own, values) for name, own in classes.items()}
    faults = [Fault(name, plane) for name, plane in planes.items() if plane.any()]
    if INTERCONNECT in classes and (values == BRIGHTENING).any():
        faults.append(Fault(INTERCONNECT, values != PADDING, "doubt"))
    return faults


def _any_of(wanted: Sequence[int], values: np.ndarray) -> np.ndarray:
    return np.any([values == value for value in wanted], axis=0)  # Ten times as quick as `isin`.


def _central_cell(mask: Path) -> Window:
    """A whole cell is the central half of its tile. A half cell is found by the gaps around it."""
    values = mask_values(mask)
    height, width = values.shape
    if not _any_of(HALF_CUT_GAPS, values).any():
        return Window(height // 4, height * 3 // 4, width // 4, width * 3 // 4)
    gaps = _any_of(AROUND_A_CELL, values)
    top, bottom = _between(gaps[:, width * 2 // 5 : width * 3 // 5].mean(axis=1) > 0.5)
    left, right = _between(gaps[top:bottom].mean(axis=0) > 0.5)
    margin = round(HALF_A_GAP * max(bottom - top, right - left))
    edges = np.add([top, bottom, left, right], [-margin, margin] * 2)
    return Window(*edges.clip(0, [height, height, width, width]).tolist())


def _between(is_gap: np.ndarray) -> tuple[int, int]:
    """Return the start and the end of the run without gaps that holds the middle."""
    gaps, middle = np.flatnonzero(is_gap), len(is_gap) // 2
    start, end = (
        gaps[gaps < middle].max(initial=-1) + 1,
        gaps[gaps > middle].min(initial=len(is_gap)),
    )
    return int(start), int(end)
