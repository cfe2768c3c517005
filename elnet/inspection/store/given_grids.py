"""The rows, columns and corners that a person gave, which a folder keeps for each photo."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.geometry.grid.locate import Hints
from elnet.inspection.store.records import Record
from elnet.io.files import read_json, write_json

GRIDS, GRIDS_FORMAT = "grids.json", 1
GRID_OPTIONS = ("rows", "cols", "corners")


@dataclass(frozen=True)
class GivenGrid:
    """What a person said of a photo's grid. Whatever is None is found.

    Attributes:
        number: of the module that ``corners`` outline, if the photo was found to show several.
            Labels and the site's table know a module by its number, so it must not change.
        is_own: it was given for this photo alone, and outranks a grid that is given for many.
    """

    rows: int | None = None
    cols: int | None = None
    corners: tuple[tuple[float, float], ...] | None = None
    number: int | None = None
    is_own: bool = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "GivenGrid":
        """Take a grid from stored values, or from a batch's options."""
        corners = values.get("corners")
        points = None if corners is None else tuple((float(x), float(y)) for x, y in corners)
        number, is_own = values.get("number"), values.get("is_own", False)
        return cls(values.get("rows"), values.get("cols"), points, number, is_own)

    @property
    def options(self) -> dict[str, Any]:
        """The options that it stands for, in the form that JSON gives back."""
        corners = self.corners and [list(point) for point in self.corners]
        values = zip(GRID_OPTIONS, (self.rows, self.cols, corners), strict=True)
        return {name: value for name, value in values if value is not None}

    def applied_to(self, hints: Hints) -> Hints:
        """Return ``hints`` with this grid in place of theirs."""
        return replace(hints, rows=self.rows, cols=self.cols, corners=self.corners)

    def amended(self, given: "GivenGrid") -> "GivenGrid":
        """Add what is ``given`` now to what was given before."""
        if self.is_own and not given.is_own:
            return self
        joined = {"number": self.number, **self.options, **given.options, "is_own": given.is_own}
        return GivenGrid.of(joined)

    def numbered_among(self, found: Sequence[Record]) -> "GivenGrid":
        """Take the number of the module that has most of its cells inside ``corners``."""
        if self.corners is None or len(found) < 2:
            return self
        outline = cv2.convexHull(np.array(self.corners, np.float32))

        def cells_inside(record: Record) -> int:
            middles = (((c["x0"] + c["x2"]) / 2, (c["y0"] + c["y2"]) / 2) for c in record.cells)
            return sum(cv2.pointPolygonTest(outline, point, False) >= 0 for point in middles)

        best = max(found, key=cells_inside)
        return replace(self, number=best.module["number"] if cells_inside(best) else len(found) + 1)


def read_grids(folder: Path) -> dict[str, GivenGrid]:
    """Return the grids that a folder keeps, each by the digest of its photo."""
    path = folder / GRIDS
    if not path.exists():
        return {}
    stored = read_json(path, "the grids of a batch", GRIDS_FORMAT)
    try:
        return {digest: GivenGrid.of(values) for digest, values in stored["photos"].items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged; delete it, and give the grids again") from error


def write_grids(folder: Path, grids: Mapping[str, GivenGrid]) -> None:
    """Keep the grids for later calls."""
    photos = {digest: asdict(grid) for digest, grid in grids.items()}
    write_json(folder / GRIDS, {"format_version": GRIDS_FORMAT, "photos": photos}, indent=None)
