"""The ELPV cells for which FAU's Pattern Recognition Lab has labelled the kind of defect."""

from typing import Literal

import numpy as np

from elnet.data.samples import Samples
from elnet.data.sources.base import DataSource
from elnet.data.sources.elpv import ElpvData
from elnet.io.tables.table import Table, read_table
from elnet.settings import StoredPath
from elnet.tasks.task import Task

DEFECT_TYPES = ("crack", "inactive")


class ElpvTypesData(DataSource):
    """Its table of ``filename``, ``crack`` and ``inactive``, joined with ELPV's modules."""

    kind: Literal["elpv_types"] = "elpv_types"
    path: StoredPath

    def read(self) -> Samples:
        cells, table = ElpvData().read(), read_table(self.path, ["filename"])
        column = table.require("filename")
        row_of = {image: row for row, image in enumerate(cells.rows["image"])}
        rows = table.text(column).str.replace("\\", "/").str.lower().map(row_of)
        table.check(column, rows.notna(), "is no cell of ELPV; name one like images/cell0001.png")
        types = np.column_stack([_flags(table, name) for name in DEFECT_TYPES])
        listed = cells.take(rows.to_numpy(dtype=int))
        # A cell can have neither and yet another defect, which ELPV's own label tells.
        is_sound = (listed.targets[:, 0] == 0) & ~types.any(axis=1)
        described = listed.rows.assign(weight=1.0, is_sound=is_sound)
        task = Task("multilabel", DEFECT_TYPES)
        return Samples("ELPV's defect types", task, described, types.astype(np.float32))


def _flags(table: Table, name: str) -> np.ndarray:
    column = table.require(name)
    values = table.numbers(column)
    table.check(column, values.isin((0, 1)), "is not 0 or 1; fix it")
    return values.to_numpy() == 1
