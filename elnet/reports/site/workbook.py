"""The inspection as a workbook: its summary, its modules and its cells."""

import csv
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from operator import call
from pathlib import Path, PureWindowsPath

from elnet.io.tables.table import FORMULA
from elnet.io.tables.workbook_writer import Sheet, entry, number_entry, write_workbook
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.explanations import advice_on
from elnet.reports.site.words import changed_cells, defect_in_words

# The columns of cells.csv that hold names, which stay text even if a class is called 007.
CELL_TEXTS = {"cell", "mask", "faults", "crack_mode", "defects", "labelled_by", "grade", "change"}
MESSAGES = ("message", "reason", "power_warning")
MISSING_COLUMNS = ("photo", "serial", "string", "position", "nameplate")
NAMES = (
    "image",
    "photo",
    "serial",
    "module",
    "before",
    "after",
    "defects",
    "change",
    "captured",
    "findings",
)
WIDTHS = dict.fromkeys(NAMES, 22) | dict.fromkeys(MESSAGES, 50) | {"grade": 12}


def write_inspection_workbook(
    path: Path, inspection: Inspection, module_columns: Sequence[str], cells: Path
) -> None:
    """Write the workbook. ``cells`` is the inspection's ``cells.csv``, read a row at a time."""
    summary = [list(map(entry, row)) for row in _summary(inspection)]
    widths = {inspection.title: 36, " ": 14}
    header = [inspection.title, *[" "] * 4]
    with cells.open(encoding="utf-8", newline="") as file:
        sheets = [
            Sheet("Summary", header, summary, len(summary), widths, is_filtered=False),
            _modules(inspection, module_columns),
            _cells(inspection, csv.reader(file)),
        ]
        further = (_changes(inspection), _missing(inspection))
        write_workbook(path, [*sheets, *(sheet for sheet in further if sheet.length)])


def _sheet(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> Sheet:
    return Sheet(name, header, (map(entry, row) for row in rows), len(rows), WIDTHS)


def _summary(inspection: Inspection) -> Iterator[Sequence[object]]:
    figures = inspection.figures
    yield from (("Warning", caution) for caution in inspection.cautions)
    yield from inspection.facts
    if inspection.remarks:
        yield "Remarks", inspection.remarks
    yield from ((), ("Grade", "Modules"))
    yield from ((grade["name"], grade["count"]) for grade in figures["grades"])
    yield from (("not judged", figures["unjudged"]), ("missing", figures["missing"]), ())
    yield "Modules graded", figures["modules"]
    yield "Earlier photos, not counted", figures["earlier_photos"]
    yield "Photos at a lower current, not counted again", figures["other_currents"]
    yield "With warnings", figures["warned"]
    yield "To replace", len(figures["replace"])
    yield "Defective cells", figures["defective_cells"]
    yield "Dead cells", figures["dead_cells"]
    yield "Mean estimated loss (%)", figures["loss"]
    yield "Estimated loss in all (W)", figures["watts"]
    if figures["defects"]:
        yield from ((), ("Kind of defect", "Cells", "Modules", "What it is, and what to do"))
    for one in figures["defects"]:
        yield defect_in_words(one), one["cells"], one["modules"], advice_on(one["kind"])
    if figures["strings"]:
        yield from ((), ("String", "Modules", "To replace", "Mean loss (%)", "In all (W)"))
    for one in figures["strings"]:
        yield one["name"] or "not given", one["modules"], one["replace"], one["loss"], one["watts"]
    yield ()
    yield from (("Note", note) for note in inspection.shown_notes)
    for title, sentences in figures["about_loss"].items():
        yield from ((title, sentence) for sentence in sentences)
    yield from inspection.method


def _modules(inspection: Inspection, columns: Sequence[str]) -> Sheet:
    header = [*columns, "is_latest"]

    def values(module: Row) -> list[object]:
        shown = module | {
            "image": inspection.photo_names[module["image"]],
            "is_latest": int(not module["_is_superseded"]),
            **{key: inspection.without_folders(module.get(key) or "") for key in MESSAGES},
        }
        return [shown.get(key) for key in header]

    return _sheet("Modules", header, list(map(values, inspection.modules)))


def _cells(inspection: Inspection, lines: Iterator[list[str]]) -> Sheet:
    def unguarded(field: str) -> str:
        return field[1:] if field.startswith("'") and FORMULA.match(field, 1) else field

    @lru_cache(maxsize=256)
    def text(field: str) -> str:
        return entry(unguarded(field))

    @lru_cache(maxsize=1)
    def photo(field: str) -> str:
        path = unguarded(field)
        return entry(inspection.photo_names.get(path) or PureWindowsPath(path).name)

    header = list(map(unguarded, next(lines)))
    texts = CELL_TEXTS | ({"predicted"} if inspection.model.task.kind != "probability" else set())
    special: dict[str, Callable[[str], str]] = dict.fromkeys(texts, text)
    special["image"] = photo
    writers = [special.get(name, number_entry) for name in header]
    length = sum(len(module["probability"]) for module in inspection.cells.values())
    return Sheet("Cells", header, (map(call, writers, line) for line in lines), length, WIDTHS)


def _changes(inspection: Inspection) -> Sheet:
    rows = [
        (inspection.name(after), inspection.photo(before), inspection.photo(after), *cell)
        for before, after in inspection.pairs
        for cell in changed_cells(after)
    ]
    return _sheet("Changes", ("module", "before", "after", "row", "col", "change"), rows)


def _missing(inspection: Inspection) -> Sheet:
    rows = [[one.get(key) for key in MISSING_COLUMNS] for one in inspection.missing_modules]
    return _sheet("Missing", MISSING_COLUMNS, rows)
