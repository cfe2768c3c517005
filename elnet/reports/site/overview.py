"""A site's figures as text. The page and the PDF print these, and round nothing themselves."""

from collections import defaultdict
from dataclasses import dataclass

from elnet.reports.site.content import Inspection
from elnet.reports.site.explanations import advice_on
from elnet.reports.site.words import (
    changed_cells,
    defect_in_words,
    loss_percent,
    loss_watts,
)


@dataclass(frozen=True)
class Listing:
    """A table of text, whose first ``text_columns`` hold words and the others numbers."""

    id: str
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    text_columns: int = 1
    note: str = ""


def tiles(inspection: Inspection) -> list[tuple[str, str]]:
    """Return the figures that stand beside the counts of the grades, each with its name."""
    figures = inspection.figures
    return [
        (str(figures["unjudged"]), "not judged"),
        *([(str(figures["missing"]), "missing")] if figures["missing"] else []),
        (str(figures["warned"]), "with warnings"),
        (loss_percent(figures["loss"]), "mean loss"),
    ]


def totals_in_words(inspection: Inspection) -> str:
    """Say what the summary counts."""
    figures = inspection.figures
    latest = ", each by its latest photo" if figures["earlier_photos"] else ""
    watts = figures["watts"]
    loss = "" if watts is None else f", with an estimated loss of {loss_watts(watts)} in all"
    return (
        f"Modules graded: {figures['modules']}{latest}{loss}. "
        f"Defective cells: {figures['defective_cells']}, of which {figures['dead_cells']} dead."
    )


def listings(inspection: Inspection) -> list[Listing]:
    """Return the site's further tables that have any rows."""
    tables = (make(inspection) for make in (_strings, _changes, _missing))
    return [table for table in tables if table.rows]


def defects(inspection: Inspection) -> Listing:
    """List each kind of fault that was found, with what it is and what to do about it."""
    rows: list[tuple[str, ...]] = [
        (defect_in_words(one), advice_on(one["kind"]), str(one["cells"]), str(one["modules"]))
        for one in inspection.summary["defects"]
    ]
    header = ("Kind", "What it is, and what to do", "Cells", "Modules")
    return Listing("defects", "Defects by kind", header, rows, text_columns=2)


def _strings(inspection: Inspection) -> Listing:
    rows: list[tuple[str, ...]] = [
        (
            one["name"] or "not given",
            str(one["modules"]),
            str(one["replace"]),
            loss_percent(one["loss"]),
            loss_watts(one["watts"]) or "–",
        )
        for one in inspection.summary["strings"]
    ]
    header = ("String", "Modules", "To replace", "Mean loss", "In all")
    note = "This is the modules' own loss. A weak module also holds back the rest of its string."
    return Listing("strings", "Loss by string", header, rows, note=note)


def _changes(inspection: Inspection) -> Listing:
    """List the cells of each kind of change, as a row for each cell would fill many pages."""
    rows: list[tuple[str, ...]] = []
    for before, after in inspection.pairs:
        columns: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, col, what in changed_cells(after):
            columns[what][row].append(col)
        which = (inspection.name(after), inspection.photo(before), inspection.photo(after))
        rows += [(*which, what, _places(by_row)) for what, by_row in columns.items()]
    header = ("Module", "Before", "After", "Change", "Cells")
    return Listing("changes", "New and worse cells", header, rows, len(header))


def _places(columns_by_row: dict[int, list[int]]) -> str:
    return "; ".join(
        f"row {row}, column{'s' * (len(columns) > 1)} {', '.join(map(str, columns))}"
        for row, columns in columns_by_row.items()
    )


def _missing(inspection: Inspection) -> Listing:
    rows: list[tuple[str, ...]] = [
        (one.get("serial") or "–", inspection.place(one) or "–", one.get("photo") or "–")
        for one in inspection.missing_modules
    ]
    header = ("Serial", "Place", "Photo listed")
    note = "The site's table lists these modules, and no photo of them was inspected."
    return Listing("missing", "Missing modules", header, rows, len(header), note)
