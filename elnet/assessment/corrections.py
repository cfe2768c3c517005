"""A person's labels, from the file that the report saves to the cells that they are about."""

import filecmp
import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import pandas as pd

from elnet.assessment.defects import UNNAMED, Kinds, Vocabulary
from elnet.assessment.photo_names import PhotoNames
from elnet.errors import InputError, listing
from elnet.io.tables.labelled_by import by_a_person
from elnet.io.tables.table import Table, plain, read_table
from elnet.reports.site.cell_data import Row
from elnet.tasks.class_names import LABEL_SEPARATORS, means_sound

log = logging.getLogger(__name__)

# Each labelled cell's kinds of defect, by its module's `module_key` and its position, row by row.
Corrections = dict[str, dict[int, Kinds]]

CELL_FILE = re.compile(r"(?P<folder>.+)_r(?P<row>\d+)_c(?P<col>\d+)\.\w+", re.IGNORECASE)
MODULE_KEY = re.compile(r"p[0-9a-f]+\.\d+\.(?P<rows>\d+)x(?P<cols>\d+)")
# What the page writes in the column `review` for a label that a person has taken back.
UNDONE = "undone"


def module_key(module: Row) -> str:
    """Name a module by its photo's content and its grid, which renaming a photo does not change."""
    return f"{module['photo_id']}.{module['number']}.{module['rows']}x{module['cols']}"


def read_corrections(
    path: Path,
    folder: Path,
    modules: Sequence[Row],
    vocabulary: Vocabulary,
    kept: Corrections | None = None,
) -> Corrections:
    """Return the ``kept`` labels with those of a file, which replace them cell by cell.

    A model's own label replaces nothing, unless its row says that the person's was undone.
    """
    table = read_table(path, ["image", "labelled_by", "module_key"])
    joined = defaultdict(dict, {key: dict(cells) for key, cells in (kept or {}).items()})
    is_persons, review = by_a_person(table), table.find(["review"])
    is_undone = ~is_persons & (table.cells[review].str.casefold() == UNDONE if review else False)
    if not (is_persons | is_undone).any():
        log.warning("%s: holds only the model's own labels, so it changes nothing", path)
    if is_undone.any():
        finder = _Finder(Table(path, table.cells[is_undone]), folder, modules)
        for key, index in filter(None, map(finder.cell_of, table.cells.index[is_undone])):
            joined[key].pop(index, None)
    if is_persons.any():
        given = _by_cell(Table(path, table.cells[is_persons]), folder, modules, vocabulary)
        for key, cells in given.items():
            joined[key] |= cells
    return {key: cells for key, cells in joined.items() if cells}


def _by_cell(
    table: Table, folder: Path, modules: Sequence[Row], vocabulary: Vocabulary
) -> Corrections:
    """Find the cell of each row. A row with a key is kept even while its photo is absent."""
    path, finder, labels = table.path, _Finder(table, folder, modules), _labels(table, vocabulary)
    corrections: Corrections = defaultdict(dict)
    strays, waiting = [], []
    for line in table.cells.index:
        if not (found := finder.cell_of(line)):
            strays.append(line)
        elif corrections[found[0]].setdefault(found[1], labels[line]) != labels[line]:
            raise InputError(f"{path}, row {line}: its cell has another label above; keep one")
        elif found[0] not in finder.by_key:
            waiting.append(line)
    if finder.by_key.keys().isdisjoint(corrections):
        raise InputError(f"{path}: labels no cell of the photos in {folder}; check both paths")
    if strays:
        log.warning("%s: row(s) %s are of other photos, and left out", path, listing(strays, 5))
    if waiting:
        log.warning(
            "%s: row(s) %s are of other photos or grids; they are kept until those are inspected",
            *(path, listing(waiting, 5)),
        )
    return dict(corrections)


class _Finder:
    """Goes by a row's key; failing that by its cell's file, or by its photo, row and column."""

    def __init__(self, table: Table, folder: Path, modules: Sequence[Row]) -> None:
        self._table, self._folder = table, folder
        found = [module for module in modules if module["number"]]
        self.by_key = {module_key(module): module for module in found}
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
        """Return the key of a row's module and its cell's position, if they can be told."""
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
        row, col = int(place["row"]), int(place["col"])
        if key:
            grid = MODULE_KEY.fullmatch(key)
            return _placed(key, int(grid["rows"]), int(grid["cols"]), row, col) if grid else None
        if named:
            module = self._by_folder.get(named["folder"].casefold())
            module = None if module is None or self._is_another(written, module) else module
        else:
            own = [one for photo in self._photos.find(written) for one in self._by_photo[photo]]
            own = [one for one in own if place.get("number") in (None, one["number"])]
            module = own[0] if len(own) == 1 else None
        if module is None:
            return None
        return _placed(module_key(module), module["rows"], module["cols"], row, col)

    def _is_another(self, written: str, module: Row) -> bool:
        """Whether the labelled cell is still there, and is not the one of its name here."""
        theirs = self._table.path.parent / written
        ours = self._folder / "modules" / module["folder"] / "cells" / PureWindowsPath(written).name
        return theirs.is_file() and ours.is_file() and not filecmp.cmp(theirs, ours)


def _placed(key: str, rows: int, cols: int, row: int, col: int) -> tuple[str, int] | None:
    return (key, (row - 1) * cols + col - 1) if 1 <= row <= rows and 1 <= col <= cols else None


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
            named[line] = (UNNAMED, *kinds)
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
