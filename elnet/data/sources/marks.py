"""What all datasets with marks share: their classes, and the labels that the marks give a cell."""

import logging
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from elnet.console import progress
from elnet.data.cell_file import CellFile, Window
from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import DataSource
from elnet.errors import InputError, suggest
from elnet.io.annotations import IGNORED, Fault, MismatchError
from elnet.io.images import fitted_shape, read_pixels
from elnet.io.shapes import Shape
from elnet.maps.classes import BUSBAR, FINGER, role_of
from elnet.maps.verdict import SCALE, without_rim
from elnet.tasks import Legend, Task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Extent:
    """One mark of a picture, as far as it concerns the cell.

    Attributes:
        pixels: how many lie on the cell less its rim, at `SCALE` pixels a side.
        is_on_cell: any lie on the cell, rim included.
    """

    label: str
    is_sure: bool
    is_box: bool
    pixels: float
    is_on_cell: bool


class MarkedSource(DataSource):
    """A dataset whose faults are marked.

    Attributes:
        merge: for each new class, the classes that it replaces.
        ignore: classes whose pixels count for nothing, in training or in scores.
        harmless: classes that are mapped and flag no cell; by default fingers and busbars.
    """

    merge: dict[str, list[str]] = Field(default_factory=dict)
    ignore: list[str] = Field(default_factory=list)
    harmless: list[str] | None = None

    def labelled(
        self, root: Path, cells: Iterable[dict[str, Any]], looked_for: Sequence[str] = ()
    ) -> Samples:
        """Label cells with the classes that are marked on them.

        A cell whose labels disagree with its mask is reported and left out.

        Args:
            root: the dataset's folder.
            cells: each one's ``path``, ``marking`` and ``group``, and any other columns.
            looked_for: the dataset's classes in order, if that is more than its marks show. Of
                these, busbars are mapped and label no cell, as every cell has them.
        """
        shape_of = cache(lambda path: read_pixels(path).shape)  # Cells may share a picture.
        checked = (_checked(cell, shape_of) for cell in progress(list(cells), "Checking marks"))
        rows = [row for row in checked if row]
        marked = [[one.label for one in row["extents"] if one.is_sure] for row in rows]
        if not any(marked):
            raise InputError(f"{root}: no cell has a marked fault; check where the marks are")
        renamed = self._renaming([*looked_for, *encode_labels(marked)[0]])
        legend = self._legend([name for name in dict.fromkeys(renamed.values()) if name != IGNORED])
        labels, design = [], [name for name in looked_for if role_of(name) == BUSBAR]
        for row in rows:
            row.setdefault("image", row["path"].relative_to(root).as_posix())
            row["marking"] = replace(row["marking"], renamed=renamed, looked_for=legend.classes)
            row["extents"] = [_renamed(one, renamed) for one in row["extents"]]
            on_cell = (one.label for one in row["extents"] if one.is_sure and one.is_on_cell)
            labels.append([label for label in on_cell if label not in design])
        classes, targets = encode_labels(labels)
        table = pd.DataFrame(rows).assign(weight=1.0)
        return Samples(str(root), Task("multilabel", classes), table, targets, legend=legend)

    def _renaming(self, classes: Sequence[str]) -> dict[str, str]:
        """Give each class, in lower case, the name that it is learnt under."""
        names = {name.casefold(): name for name in classes}
        changes = {old: new for new, olds in self.merge.items() for old in olds}
        _check_named("merge", changes, classes)
        _check_named("ignore", self.ignore, classes)
        changes |= dict.fromkeys(self.ignore, IGNORED)
        return names | {
            old.casefold(): names.get(new.casefold(), new) for old, new in changes.items()
        }

    def _legend(self, classes: Sequence[str]) -> Legend:
        if not classes:
            raise InputError("data.ignore: leaves no class; ignore fewer")
        if self.harmless is None:
            defects = [name for name in classes if role_of(name) not in (FINGER, BUSBAR)]
            return Legend(tuple(classes), tuple(defects or classes))
        _check_named("harmless", self.harmless, classes)
        harmless = {name.casefold() for name in self.harmless}
        defects = [name for name in classes if name.casefold() not in harmless]
        if not defects:
            raise InputError("data.harmless: names every class; leave out one that flags a cell")
        return Legend(tuple(classes), tuple(defects))


def _checked(cell: dict[str, Any], shape_of: Callable[[Path], Shape]) -> dict[str, Any] | None:
    file = CellFile(cell["path"], cell.get("window"), cell["marking"])
    if file.marking.file is None:
        return cell | {"extents": []}
    shape = shape_of(file.path)
    try:
        marks = file.marking.marks(shape)
    except MismatchError as error:
        log.warning("%s (%s is left out)", error, file.path.name)
        return None
    return cell | {"extents": [_extent(mark, file.place_in(shape)) for mark in marks]}


def _extent(mark: Fault, window: Window) -> Extent:
    on_cell = mark.mask[window.slices]
    height, width = fitted_shape(window.true_shape, SCALE)
    pixels = without_rim(on_cell).sum() * height * width / on_cell.size
    return Extent(
        mark.label, mark.is_sure, mark.extent == "box", float(pixels), bool(on_cell.any())
    )


def _renamed(extent: Extent, names: dict[str, str]) -> Extent:
    label = names.get(extent.label.casefold(), extent.label)
    return replace(extent, label=label, is_sure=extent.is_sure and label != IGNORED)


def _check_named(key: str, named: Collection[str], classes: Sequence[str]) -> None:
    for name in named:
        if name.casefold() not in map(str.casefold, classes):
            hint = suggest(name, dict.fromkeys(classes))
            raise InputError(f"data.{key}: the data has no class '{name}'; {hint}")
