"""A site's figures as text. The page and the PDF print these, and round nothing themselves."""

from dataclasses import dataclass

from elnet.errors import counted
from elnet.reports.inspection import (
    Inspection,
    Row,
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
    """Return the site's tables that have any rows."""
    tables = (make(inspection) for make in (_defects, _strings, _changes, _missing))
    return [table for table in tables if table.rows]


def _defects(inspection: Inspection) -> Listing:
    rows: list[tuple[str, ...]] = [
        (defect_in_words(one), str(one["cells"]), str(one["modules"]))
        for one in inspection.summary["defects"]
    ]
    return Listing("defects", "Defects by kind", ("Kind", "Cells", "Modules"), rows)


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
    def photo(module: Row) -> str:
        return " · ".join(filter(None, (inspection.photo(module), inspection.taken(module))))

    rows: list[tuple[str, ...]] = []
    for before, after in inspection.pairs:
        if cells := changed_cells(after):
            places = "; ".join(f"row {row}, column {col} ({what})" for row, col, what in cells)
            listed = f"{counted(len(cells), 'cell')}: {places}"
            rows.append((inspection.name(after), photo(before), photo(after), listed))
    header = ("Module", "Before", "After", "New or worse")
    return Listing("changes", "New and worse cells", header, rows, len(header))


def _missing(inspection: Inspection) -> Listing:
    rows: list[tuple[str, ...]] = [
        (one.get("serial") or "–", inspection.place(one) or "–", one.get("photo") or "–")
        for one in inspection.missing_modules
    ]
    header = ("Serial", "Place", "Photo listed")
    note = "The site's table lists these modules, and no photo of them was inspected."
    return Listing("missing", "Missing modules", header, rows, len(header), note)
