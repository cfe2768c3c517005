"""The marks on a module's picture in the PDF. They are those that the page draws."""

from bisect import bisect_right

from elnet.reports.pictures.map_outlines import UNITS
from elnet.reports.rendering import render
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection

# Those of the page's .fault-0 to .fault-4.
FAULT_COLOURS = ("#f0e442", "#56b4e9", "#ffffff", "#00d9a0", "#e890c0")
UNGRADED_FRAME = "#ffffff"
# The labels for a defect with no better name, and for a cell that gives no light.
UNNAMED, DEAD = "defective", "dead"


def marks_svg(inspection: Inspection, cells: Row, marks: Row, width: int, height: int) -> str:
    """Draw a module's marks for a picture of this size, less those that a person overruled."""
    choices, sound, harmless = (inspection.choices[key] for key in ("choices", "sound", "harmless"))
    # Grades that were kept as JSON have their keys as text.
    by_person = {int(index): label for index, label in cells["person"].items()}
    labels = [
        {choices[number] for number in by_person.get(index, predicted)}
        for index, predicted in enumerate(cells["predicted"])
    ]
    is_defective = [bool(label - {sound, *harmless}) for label in labels]

    def stands(index: int, name: str) -> bool:
        is_unnamed = UNNAMED in labels[index] and name not in harmless
        return index not in by_person or name in labels[index] or is_unnamed

    def frame(index: int) -> str | None:
        if cells["grades"] and (grade := cells["grades"][index]):
            return inspection.colours[inspection.criteria[grade]["name"]][0]
        return UNGRADED_FRAME if is_defective[index] else None

    outlines = [
        (index, path, layer["colour"])
        # Backwards, so that the first class, which is usually cracks, lies on top.
        for layer, paths in reversed(list(zip(inspection.layers, marks["paths"], strict=True)))
        if not layer["isDesign"]
        for index, path in paths.items()
        if stands(index, layer["name"])
    ]
    faults = [
        (points, FAULT_COLOURS[inspection.fault_classes.index(name) % len(FAULT_COLOURS)])
        for name, points in marks["faults"]
        if (index := _cell_under(cells, points)) not in by_person or is_defective[index]
    ]
    boxes = [
        (left * width / 100, top * height / 100, wide * width / 100, high * height / 100)
        for top, high in cells["rows"]
        for left, wide in cells["columns"]
    ]
    return render(
        "overlay.svg",
        width=width,
        height=height,
        boxes=boxes,
        units=UNITS,
        outlines=outlines,
        faults=faults,
        frames=list(map(frame, range(len(boxes)))),
        dead=[DEAD in label for label in labels],
        tags=[", ".join(sorted(one.intersection(inspection.choices["byLight"]))) for one in labels],
        labelled=by_person,
        new=cells["new"],
    )


def _cell_under(cells: Row, points: list[float]) -> int:
    """Return the position of the cell that holds the middle of an outline (x, y, x, y)."""
    col, row = (
        max(0, bisect_right([start for start, _ in cells[axis]], (min(own) + max(own)) / 2) - 1)
        for axis, own in (("columns", points[::2]), ("rows", points[1::2]))
    )
    return row * len(cells["columns"]) + col
