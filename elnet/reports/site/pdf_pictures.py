"""The files that the PDF shows of a module: its picture, its marks, and its worst cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.module_marks import cell_boxes, cell_marks_svg, labels_of, marks_svg
from elnet.reports.site.sent_pictures import picture_side, read_picture, small_jpeg
from elnet.reports.site.words import kind_name

# As many as fit across a page, each bare beside marked.
CLOSE_UPS, CLOSE_UP_SIDE = 4, 300
# The marks are laid out for a picture of this size, whatever the photo's.
MARKS_SIDE = 1000


@dataclass(frozen=True)
class PictureWriter:
    """Writes into ``scratch``. Each picture is a ``stem`` of a ``.jpg`` and an ``.svg`` over it.

    Attributes:
        marks_of: gives the marks of the module in a folder of ``modules``.
    """

    inspection: Inspection
    marks_of: Callable[[str], Row]
    modules: Path
    scratch: Path
    _stems: "count[int]" = field(default_factory=count)

    def __call__(self, module: Row) -> Row | None:
        """Write a module's pictures, and describe them."""
        name = module["folder"]
        picture = read_picture(self.modules / name)
        if picture is None:
            return None
        cells, marks = self.inspection.cells[name], self.marks_of(name)
        width, height = (
            round(side * MARKS_SIDE / max(picture.shape)) for side in picture.shape[::-1]
        )
        overlay = marks_svg(self.inspection, cells, marks, width, height)
        worst = [] if module["_is_superseded"] else _worst_cells(cells)
        return self._write(picture, picture_side(self.inspection), overlay) | {
            **{
                key: [start + size / 2 for start, size in cells[key]] for key in ("rows", "columns")
            },
            "close_ups": [self._close_up(picture, cells, marks, index) for index in worst],
        }

    def _close_up(self, picture: np.ndarray, cells: Row, marks: Row, index: int) -> Row:
        left, top, width, height = map(round, cell_boxes(cells, *picture.shape[::-1])[index])
        overlay = cell_marks_svg(self.inspection, cells, marks, index)
        row, col = divmod(index, len(cells["columns"]))
        kinds = ", ".join(map(kind_name, labels_of(self.inspection, cells)[index]))
        # The measures are the model's, and a person's label may have overruled them.
        is_persons = index in map(int, cells["person"])
        measures = "labelled by a person" if is_persons else marks["findings"].get(index)
        crop = picture[top : top + height, left : left + width]
        return self._write(crop, CLOSE_UP_SIDE, overlay) | {
            "place": f"Row {row + 1}, column {col + 1}",
            "grade": self.inspection.criteria[cells["grades"][index]]["name"],
            "text": ": ".join(filter(None, (kinds, measures))),
        }

    def _write(self, picture: np.ndarray, side: int, overlay: str) -> Row:
        stem = str(next(self._stems))
        (self.scratch / f"{stem}.jpg").write_bytes(small_jpeg(picture, side))
        (self.scratch / f"{stem}.svg").write_text(overlay, encoding="utf-8")
        return {"stem": stem, "aspect": picture.shape[1] / picture.shape[0]}


def _worst_cells(cells: Row) -> list[int]:
    """Choose among the cells that are not of the best grade: by grade, and then by their cost."""

    def severity(index: int) -> tuple[int, int, float]:
        cost = cells["cost"][index] if cells["cost"] else 0
        return cells["grades"][index], cost, cells["probability"][index]

    graded = [index for index, grade in enumerate(cells["grades"]) if grade]
    return sorted(graded, key=severity, reverse=True)[:CLOSE_UPS]
