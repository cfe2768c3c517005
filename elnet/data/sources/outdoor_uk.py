"""The outdoor series of Mantel et al. (doi:10.1117/12.2528440)."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from elnet.data.samples import Samples
from elnet.data.sources.cell_labels import MarkedSource
from elnet.errors import InputError, listing
from elnet.io.annotations.marks import Marking
from elnet.io.annotations.matlab import mat_marking
from elnet.io.paths import images_in
from elnet.settings import StoredPath

log = logging.getLogger(__name__)

_NAME = re.compile(
    r"(?:GT_)?Series?_(?P<series>\d+)_Image(?P<kind>Corr|GS)?_-?(?P<photo>.+)"
    r"_Cell_Row_?(?P<row>\d+)_Col_?(?P<col>\d+)",
    re.IGNORECASE,
)
WHERE = (
    "it is not published, so ask the authors of doi:10.1117/12.2528440, then set data.root to "
    "the folder that holds Series1 or Serie1_CellsAndGT"
)


class OutdoorUkData(MarkedSource):
    """Cell images with MATLAB masks. A photo is a group, and a cell with no mask has no fault.

    Attributes:
        cells: the contrast-corrected images or the plain grey ones, where a cell has both.
        series: the series to use; by default all.
        test_series: the series to test on.
    """

    kind: Literal["outdoor_uk"] = "outdoor_uk"
    root: StoredPath | None = None
    cells: Literal["corrected", "grey"] = "corrected"
    series: list[int] | int | None = None
    test_series: list[int] | int | None = None

    def read(self) -> Samples:
        if self.root is None or not self.root.is_dir():
            raise InputError(f"{self.root or 'data.root'}: the UK data is not here; {WHERE}")
        cells = list(self._cells(self.root))
        if not cells:
            raise InputError(f"{self.root}: holds no cell of the UK data; {WHERE}")
        present = sorted({cell["series"] for cell in cells})
        tested = _chosen("test_series", self.test_series, present)
        used = _chosen("series", self.series, present) or set(present)
        return self.labelled(
            self.root,
            (
                cell | {"subset": "test" if cell["series"] in tested else "train"}
                for cell in cells
                if cell["series"] in used | tested
            ),
        )

    def _cells(self, root: Path) -> Iterator[dict[str, Any]]:
        wanted = "corr" if self.cells == "corrected" else "gs"
        images: dict[tuple[int, str, int, int], Path] = {}
        for path in images_in(root):
            if (name := _NAME.fullmatch(path.stem)) and name["kind"]:
                key = _key(name)
                if key not in images or name["kind"].lower() == wanted:
                    images[key] = path
        masks = {}
        for path in sorted(root.rglob("*.[mM][aA][tT]")):
            if name := _NAME.fullmatch(path.stem):
                masks[_key(name)] = mat_marking(path)
                if _key(name) not in images:
                    log.warning("%s: its cell has no image, so it is left out", path)
        for key, path in images.items():
            series, photo, *_ = key
            marking = masks.get(key, Marking())
            yield {"path": path, "marking": marking, "group": f"{series}/{photo}", "series": series}


def _key(name: re.Match[str]) -> tuple[int, str, int, int]:
    return int(name["series"]), name["photo"].upper(), int(name["row"]), int(name["col"])


def _chosen(key: str, value: list[int] | int | None, present: list[int]) -> set[int]:
    chosen = {value} if isinstance(value, int) else set(value or ())
    if not chosen <= set(present):
        raise InputError(f"data.{key}={value}: no such series; choose from {listing(present)}")
    return chosen
