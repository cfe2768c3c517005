"""A person's labels, from the file that the report saves to the cells that they are about."""

import filecmp
import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from elnet.assessment.defects import OTHER, Kinds, Vocabulary
from elnet.assessment.naming import PhotoNames
from elnet.class_names import LABEL_SEPARATORS, means_sound
from elnet.errors import InputError, listing
from elnet.io.labellers import by_a_person
from elnet.io.tables import Table, plain, read_table

log = logging.getLogger(__name__)

Row = dict[str, Any]
# Each labelled cell's kinds of defect, by its module's `module_key` and its position, row by row.
Corrections = dict[str, dict[int, Kinds]]

CELL_FILE = re.compile(r"(?P<folder>.+)_r(?P<row>\d+)_c(?P<col>\d+)\.\w+", re.IGNORECASE)


def module_key(module: Row) -> str:
    """Name a module by its photo's content and its grid, which renaming a photo does not change."""
    return f"{module['photo_id']}.{module['number']}.{module['rows']}x{module['cols']}"


def read_corrections(
    path: Path, folder: Path, modules: Sequence[Row], vocabulary: Vocabulary
) -> Corrections:
    """Read the rows that a person labelled, and find their cells among the inspected ones."""
    table = read_table(path, ["image", "labelled_by", "module_key"])
    table = Table(path, table.cells[by_a_person(table)])
    if table.cells.empty:
        log.warning("%s: holds only the model's own labels, so it changes nothing", path)
        return {}
    finder, labels = _Finder(table, folder, modules), _labels(table, vocabulary)
    corrections: Corrections = defaultdict(dict)
    strays = []
    for line in table.cells.index:
        if not (found := finder.cell_of(line)):
            strays.append(line)
        elif corrections[found[0]].setdefault(found[1], labels[line]) != labels[line]:
            raise InputError(f"{path}, row {line}: its cell has another label above; keep one")
    if not corrections:
        raise InputError(f"{path}: labels no cell of the photos in {folder}; check both paths")
    if strays:
        log.warning("%s: row(s) %s are of other photos, and left out", path, listing(strays, 5))
    return dict(corrections)


class _Finder:
    """Goes by a row's key; failing that by its cell's file, or by its photo, row and column."""

    def __init__(self, table: Table, folder: Path, modules: Sequence[Row]) -> None:
        self._table, self._folder = table, folder
        found = [module for module in modules if module["number"]]
        self._by_key = {module_key(module): module for module in found}
        self._by_folder = {module["folder"].casefold(): module for module in found}
        self._by_photo = defaultdict(list)
        for module in found:
            self._by_photo[module["image"]].append(module)
        self._photos = PhotoNames(self._by_photo)
        self._key = table.find(["module_key"])
        self._image = table.find(["cell"]) or table.require("image")
        columns = {name: table.find([name]) for name in ("number", "row", "col")}
        self._numbers = {name: table.numbers(own) for name, own in columns.items() if own}

    def cell_of(self, line: int) -> tuple[str, int] | None:
        """Return the key of a row's module and its cell's position, if it is of this inspection."""
        written = self._table.cells[self._image][line]
        key = self._key and self._table.cells[self._key][line].lower()
        named = CELL_FILE.fullmatch(PureWindowsPath(written).name)
        place = named.groupdict() if named else {}
        place |= {name: own[line] for name, own in self._numbers.items() if pd.notna(own[line])}
        if not {"row", "col"} <= place.keys():
            raise InputError(
                f"{self._table.path}, row {line}: {written} is no cell of an inspection; "
                "use the file that the report saves, or add the columns row and col"
            )
        if key:
            module = self._by_key.get(key)
        elif named:
            module = self._by_folder.get(named["folder"].casefold())
            module = None if module is None or self._is_another(written, module) else module
        else:
            own = [one for photo in self._photos.find(written) for one in self._by_photo[photo]]
            own = [one for one in own if place.get("number") in (None, one["number"])]
            module = own[0] if len(own) == 1 else None
        row, col = int(place["row"]), int(place["col"])
        if module is None or not (1 <= row <= module["rows"] and 1 <= col <= module["cols"]):
            return None
        return module_key(module), (row - 1) * module["cols"] + col - 1

    def _is_another(self, written: str, module: Row) -> bool:
        """Whether the labelled cell is still there, and is not the one of its name here."""
        theirs = self._table.path.parent / written
        ours = self._folder / "modules" / module["folder"] / "cells" / PureWindowsPath(written).name
        return theirs.is_file() and ours.is_file() and not filecmp.cmp(theirs, ours)


def _labels(table: Table, vocabulary: Vocabulary) -> dict[int, Kinds]:
    lines, task = table.cells.index, vocabulary.task
    if task.kind == "multilabel" and not table.find(["label"]):
        flags = {name: table.numbers(table.require(name)) for name in task.classes}
        flags.pop(vocabulary.sound or "", None)
        return {line: tuple(name for name in flags if flags[name][line] > 0) for line in lines}
    column = table.require("label")
    if task.kind != "probability" or not table.is_numeric(column):
        table.text(column)
        return _named(table, column, vocabulary)
    values = table.numbers(column)
    table.check(column, values.between(0, 1), "must be 0 for sound or 1 for defective; fix it")
    details = table.find(["defects"])
    named: dict[int, Kinds] = (
        _named(table, details, vocabulary) if details else dict.fromkeys(lines, ())
    )
    # A label that was changed in a spreadsheet outranks the kinds beside it.
    for line, kinds in named.items():
        if values[line] == 0:
            named[line] = tuple(name for name in kinds if name in vocabulary.harmless)
        elif not vocabulary.is_defective(kinds):
            named[line] = (OTHER, *kinds)
    return named


def _named(table: Table, column: str, vocabulary: Vocabulary) -> dict[int, Kinds]:
    cells = table.cells[column]
    sound = [plain(text) for text in cells.unique() if means_sound(text)]
    known = dict.fromkeys(("", "0", *sound), vocabulary.sound)
    known |= {plain(name) or name: name for name in vocabulary.choices}
    parts = cells.map(lambda text: [text] if plain(text) in known else LABEL_SEPARATORS.split(text))
    is_known = parts.map(lambda names: all(plain(name) in known for name in names))
    table.check(column, is_known, f"is not one of {listing(vocabulary.choices)}; fix it")
    chosen = parts.map(lambda names: {known[plain(name)] for name in names} - {vocabulary.sound})
    return {line: tuple(n for n in vocabulary.choices if n in own) for line, own in chosen.items()}
