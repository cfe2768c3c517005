"""What all datasets with marks share: their classes, and the labels that the marks give a cell."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from elnet.data.cell_file import CellFile
from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import DataSource
from elnet.data.sources.mark_extents import Extent, extent_of
from elnet.errors import InputError, listing, suggest
from elnet.io.annotations.marks import BACKGROUND_NAMES, IGNORED, Marking, MismatchError
from elnet.io.annotations.masks import UnnamedValueError
from elnet.io.images.pixels import read_pixels
from elnet.maps.classes import BUSBAR, FINGER, role_of
from elnet.processes.console import progress
from elnet.tasks.class_names import letters, means_sound
from elnet.tasks.task import NO_SOUND_CLASS, Legend, Task

log = logging.getLogger(__name__)

# What tools and people call the marks that count for nothing, as `letters` gives them.
IGNORED_NAMES = ("ignore", "ignored", "void")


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
        self,
        root: Path,
        cells: Iterable[dict[str, Any]],
        looked_for: Sequence[str] = (),
        grouped_by: str = "the files' names",
        declared: Sequence[str] = (),
    ) -> Samples:
        """Label cells with the classes that are marked on them.

        A cell whose labels disagree with its mask is reported and left out.

        Args:
            root: the dataset's folder.
            cells: each one's ``path``, ``marking`` and ``group``, and any other columns.
            looked_for: the dataset's classes in order, if that is more than its marks show.
            grouped_by: what the groups come from.
            declared: the classes that the files of marks list.
        """
        erasers = self._erasers()
        rows = _checked(
            root, [cell | {"marking": replace(cell["marking"], erasers=erasers)} for cell in cells]
        )
        rows, no_class = self._reviewed(rows, declared)
        marked = [[one.label for one in row["extents"] if one.is_sure] for row in rows]
        renamed = self._renaming([*looked_for, *encode_labels(marked)[0]])
        renamed |= dict.fromkeys(no_class)
        if not any(self._meaning(label) for labels in marked for label in labels):
            raise InputError(f"{root}: no cell has a marked fault; check where the marks are")
        legend = self._legend([name for name in dict.fromkeys(renamed.values()) if name])
        # Every cell has busbars, so they are mapped and label none.
        harmless = {*legend.classes} - {*legend.defects}
        design = {name for name in harmless if self.harmless or role_of(name) == BUSBAR}
        labels = []
        for row in rows:
            row.setdefault("image", row["path"].relative_to(root).as_posix())
            row["marking"] = replace(row["marking"], renamed=renamed, looked_for=legend.classes)
            row["extents"] = list(_renamed(row["extents"], renamed))
            on_cell = (one.label for one in row["extents"] if one.is_sure and one.is_on_cell)
            labels.append([label for label in on_cell if label not in design])
        classes, targets = encode_labels(labels)
        task, table = Task("multilabel", classes), pd.DataFrame(rows).assign(weight=1.0)
        return Samples(str(root), task, table, targets, legend=legend, grouped_by=grouped_by)

    def settled(self, samples: Samples) -> Samples:
        # A mark that says "sound" was dropped, so such a cell has no label.
        return samples if self.sound else samples.with_sound()

    def has_no_defect(self, cell: Path, marking: Marking) -> bool:
        """Whether marks say that a cell was looked at, and is sound."""
        try:
            marks = marking.marks(read_pixels(cell).shape)
        except MismatchError:
            return False
        return not any(
            self._meaning(mark.label) and role_of(mark.label) != BUSBAR for mark in marks
        )

    def _reviewed(
        self, rows: list[dict[str, Any]], declared: Sequence[str]
    ) -> tuple[list[dict[str, Any]], set[str]]:
        """Return the rows to keep, and the labels, in lower case, that turn out to be no class."""
        return rows, set()

    def _erasers(self) -> tuple[str, ...]:
        """Return the classes, in lower case, that are merged into the background."""
        merged = (olds for new, olds in self.merge.items() if self._meaning(new) is None)
        return tuple(old.casefold() for olds in merged for old in olds)

    def _meaning(self, label: str) -> str | None:
        """Return `IGNORED` or None for the labels that mean no class, and any other as it is."""
        word = letters(label)
        if word in BACKGROUND_NAMES or means_sound(label) or word == letters(self.sound or ""):
            return None if label else IGNORED
        return IGNORED if word in IGNORED_NAMES else label

    def _renaming(self, classes: Sequence[str]) -> dict[str, str | None]:
        """Give each class, in lower case, the name that it is learnt under."""
        names = {name.casefold(): name for name in classes}
        changes = {old: new for new, olds in self.merge.items() for old in olds}
        check_named("merge", changes, classes)
        check_named("ignore", self.ignore, classes)
        if self.sound and self.sound.casefold() != NO_SOUND_CLASS:
            check_named("sound", [self.sound], classes)
        changes |= dict.fromkeys(self.ignore, IGNORED)
        return {key: self._meaning(name) for key, name in names.items()} | {
            old.casefold(): self._meaning(names.get(new.casefold(), new))
            for old, new in changes.items()
        }

    def _legend(self, classes: Sequence[str]) -> Legend:
        if not classes:
            raise InputError("data.ignore: leaves no class; ignore fewer")
        if self.harmless is None:
            defects = [name for name in classes if role_of(name) not in (FINGER, BUSBAR)]
            return Legend(tuple(classes), tuple(defects or classes))
        check_named("harmless", self.harmless, classes)
        harmless = {name.casefold() for name in self.harmless}
        defects = [name for name in classes if name.casefold() not in harmless]
        if not defects:
            raise InputError("data.harmless: names every class; leave out one that flags a cell")
        return Legend(tuple(classes), tuple(defects))


def _checked(root: Path, cells: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give cells their ``extents``, and leave out those whose marks do not fit."""
    shape_of = cache(lambda path: read_pixels(path).shape)  # Cells may share a picture.
    rows, unnamed = [], list[UnnamedValueError]()
    misfits: list[tuple[MismatchError, str]] = []
    for cell in progress(cells, "Checking marks"):
        file = CellFile(cell["path"], cell.get("window"), cell["marking"])
        try:
            marks = file.marking.marks(shape_of(file.path)) if file.marking.file else []
        except UnnamedValueError as error:
            unnamed.append(error)
        except MismatchError as error:
            misfits.append((error, file.path.name))
        else:
            extents = [extent_of(mark, file.place_in(shape_of(file.path))) for mark in marks]
            rows.append(cell | {"extents": extents})
    if misfits and not any(row["extents"] for row in rows):
        raise InputError(f"{misfits[0][0]} ({len(misfits)} do not fit, and no marked cell is left)")
    for misfit, name in misfits:
        log.warning("%s (%s is left out)", misfit, name)
    if len(unnamed) > len(rows):
        raise InputError(_about_unnamed(root, unnamed))
    if unnamed:
        log.warning("%s (their cells are left out)", _about_unnamed(root, unnamed))
    return rows


def _about_unnamed(root: Path, errors: Sequence[UnnamedValueError]) -> str:
    values = [value for value, _ in Counter(v for one in errors for v in one.values).most_common()]
    setting = f"+data.classes.{values[0]}=NAME"
    if isinstance(values[0], str):
        setting = f"\"+data.colours.NAME='{values[0]}'\""
    return (
        f"{root}: value {listing(values)} has no name in {len(errors)} mask(s), such as "
        f"{errors[0].path.name}; add {setting}, with background for what is no fault, or ignore "
        "for what is not to count"
    )


def _renamed(extents: Iterable[Extent], names: Mapping[str, str | None]) -> Iterator[Extent]:
    for extent in extents:
        if (label := names.get(extent.label.casefold(), extent.label)) is not None:
            yield replace(extent, label=label, is_sure=extent.is_sure and label != IGNORED)


def check_named(key: str, named: Collection[str], classes: Sequence[str]) -> None:
    """Refuse a setting that names a class which the data lacks."""
    for name in named:
        if name.casefold() not in map(str.casefold, classes):
            hint = suggest(name, dict.fromkeys(classes))
            raise InputError(f"data.{key}: the data has no class '{name}'; {hint}")
