"""The marks on a module's picture in the PDF. They are those that drawing.js draws on a page."""

from bisect import bisect_right

from elnet.reports.pictures.map_outlines import UNITS
from elnet.reports.rendering import render
from elnet.reports.site.cell_data import Row
from elnet.reports.site.colours import INK, WHITE
from elnet.reports.site.content import Inspection

# The labels for a defect with no better name, and for a cell that gives no light.
UNNAMED, DEAD = "defective", "dead"
# The width of an outline: in a module's picture of 1000 pixels, and as a share of a close-up.
LINE, CLOSE_UP_LINE = 1.6, 0.008

Box = tuple[float, float, float, float]


def marks_svg(inspection: Inspection, cells: Row, marks: Row, width: int, height: int) -> str:
    """Draw a module's marks for a picture of this size, less those that a person overruled."""
    labels, by_light = labels_of(inspection, cells), inspection.choices["byLight"]

    def frame(index: int) -> tuple[str, str] | None:
        if cells["grades"] and (grade := cells["grades"][index]):
            return inspection.colours[inspection.criteria[grade]["name"]]
        return (WHITE, INK) if _is_defective(inspection, labels[index]) else None

    styles = [
        {
            "frame": frame(index),
            "is_dead": DEAD in label,
            "tag": ", ".join(name for name in label if name in by_light),
            "is_labelled": index in _by_person(cells),
            "is_new": index in cells["new"],
        }
        for index, label in enumerate(labels)
    ]
    return render(
        "overlay.svg",
        **_outlines(inspection, cells, marks, range(len(labels))),
        size=(width, height),
        boxes=cell_boxes(cells, width, height),
        view=(0, 0, width, height),
        line=LINE,
        styles=styles,
    )


def cell_marks_svg(inspection: Inspection, cells: Row, marks: Row, index: int) -> str:
    """Draw the outlines of one cell, for a picture of that cell alone."""
    size = (100 * cells["aspect"], 100)
    boxes = cell_boxes(cells, *size)
    return render(
        "overlay.svg",
        **_outlines(inspection, cells, marks, range(index, index + 1)),
        size=size,
        boxes=boxes,
        view=boxes[index],
        line=CLOSE_UP_LINE * max(boxes[index][2:]),
        styles=[],
    )


def cell_boxes(cells: Row, width: float, height: float) -> list[Box]:
    """Return each cell's left, top, width and height in a picture of this size."""
    return [
        (left * width / 100, top * height / 100, wide * width / 100, high * height / 100)
        for top, high in cells["rows"]
        for left, wide in cells["columns"]
    ]


def labels_of(inspection: Inspection, cells: Row) -> list[list[str]]:
    """Return the names in each cell's label: a person's if there is one, or else the model's."""
    choices, by_person = inspection.choices["choices"], _by_person(cells)
    return [
        [choices[number] for number in by_person.get(index, predicted)]
        for index, predicted in enumerate(cells["predicted"])
    ]


def _by_person(cells: Row) -> dict[int, list[int]]:
    # Grades that were kept as JSON have their keys as text.
    return {int(index): label for index, label in cells["person"].items()}


def _is_defective(inspection: Inspection, label: list[str]) -> bool:
    return bool(set(label) - {inspection.choices["sound"], *inspection.choices["harmless"]})


def _outlines(inspection: Inspection, cells: Row, marks: Row, shown: range) -> Row:
    """Give the template the maps' and the regions' outlines that stand on the ``shown`` cells."""
    labels, by_person = labels_of(inspection, cells), _by_person(cells)

    def stands(index: int, name: str) -> bool:
        is_unnamed = UNNAMED in labels[index] and name not in inspection.choices["harmless"]
        return index not in by_person or name in labels[index] or is_unnamed

    outlines = [
        (index, path, layer["colour"])
        # Backwards, so that the first class, which is usually cracks, lies on top.
        for layer, paths in reversed(list(zip(inspection.layers, marks["paths"], strict=True)))
        if not layer["isDesign"]
        for index, path in paths.items()
        if index in shown and stands(index, layer["name"])
    ]
    faults = [
        (points, inspection.legend["faults"][name])
        for name, points in marks["faults"]
        if (index := _cell_under(cells, points)) in shown
        and (index not in by_person or _is_defective(inspection, labels[index]))
    ]
    return {"units": UNITS, "outlines": outlines, "faults": faults}


def _cell_under(cells: Row, points: list[float]) -> int:
    """Return the position of the cell that holds the middle of an outline (x, y, x, y)."""
    col, row = (
        max(0, bisect_right([start for start, _ in cells[axis]], (min(own) + max(own)) / 2) - 1)
        for axis, own in (("columns", points[::2]), ("rows", points[1::2]))
    )
    return row * len(cells["columns"]) + col
