"""ELPV: 2,624 cells with an expert's defect probability (doi:10.1016/j.solener.2019.02.067)."""

from importlib.resources import files
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from elnet.data.samples import Samples
from elnet.data.sources.base import DataSource
from elnet.io.tables import read_table
from elnet.settings import StoredPath
from elnet.tasks import Task

# ELPV has no module ids, but its cells are in module order. These are the numbers of the cells
# that start a block, as inferred by JCaceres-R/solar-cell-el-defect-detection.
BLOCK_STARTS = (
    *range(1, 1202, 60),
    *range(1255, 1676, 60),
    *(1965, 2025, 2085, 2145, 2217, 2277, 2337, 2397, 2445, 2505, 2565),
)
# Blocks that look like a second photo of an earlier block's module.
SAME_MODULE = {1081: 901, 1315: 1255, 1435: 1375, 1555: 1495, 2277: 1675}
DEFECT_TYPES = ("crack", "inactive")


class ElpvData(DataSource):
    """The cells of the ``elpv-dataset`` package.

    Attributes:
        defect_types: FAU's table of which cells have a crack or an inactive area. Those are then
            the labels, and only the cells in it are used.
    """

    kind: Literal["elpv"] = "elpv"
    defect_types: StoredPath | None = None

    def read(self) -> Samples:
        root = elpv_root()
        labels = pd.read_csv(root / "labels.csv", sep=r"\s+", names=["image", "p", "wafer"])
        rows = labels[["image", "wafer"]].assign(
            path=[root / image for image in labels["image"]],
            # An unsure verdict counts as defective, with its probability as its weight.
            weight=labels["p"].where(labels["p"] > 0, 1.0),
            group=[module_of(number) for number in range(1, len(labels) + 1)],
        )
        cells = Samples("ELPV", Task(), rows, labels[["p"]].to_numpy(dtype=np.float32))
        return cells if self.defect_types is None else _by_type(cells, self.defect_types)


def _by_type(cells: Samples, path: Path) -> Samples:
    table = read_table(path, ["filename"])
    column, row_of = (
        table.require("filename"),
        dict(zip(cells.rows["image"], range(len(cells)), strict=True)),
    )
    rows = table.text(column).str.replace("\\", "/").str.lower().map(row_of)
    table.check(column, rows.notna(), "is no cell of ELPV; name one like images/cell0001.png")
    types = np.column_stack([table.numbers(table.require(name)) > 0 for name in DEFECT_TYPES])
    listed = cells.take(rows.to_numpy(dtype=int))
    is_sound = (listed.targets[:, 0] == 0) & ~types.any(axis=1)
    described = listed.rows.assign(weight=1.0, is_sound=is_sound)
    return Samples("ELPV", Task("multilabel", DEFECT_TYPES), described, types.astype(np.float32))


def elpv_root() -> Path:
    """Return the folder that holds ELPV's ``labels.csv`` and ``images``."""
    return Path(str(files("elpv_dataset"))) / "data"


def module_of(cell_number: int) -> str:
    """Name the inferred module of an ELPV cell, after the module's first cell."""
    start = max(first for first in BLOCK_STARTS if first <= cell_number)
    return f"module{SAME_MODULE.get(start, start):04d}"
