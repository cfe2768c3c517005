"""ELPV: 2,624 cells with an expert's defect probability (doi:10.1016/j.solener.2019.02.067)."""

from typing import Literal

import numpy as np
import pandas as pd

from elnet.data.samples import Samples
from elnet.data.sources.base import DataSource
from elnet.io.elpv import BLOCK_STARTS, elpv_root
from elnet.tasks.task import Task

# Blocks that look like a second photo of an earlier block's module.
SAME_MODULE = {1081: 901, 1315: 1255, 1435: 1375, 1555: 1495, 2277: 1675}


class ElpvData(DataSource):
    """The cells of the ``elpv-dataset`` package."""

    kind: Literal["elpv"] = "elpv"

    def read(self) -> Samples:
        root = elpv_root()
        labels = pd.read_csv(root / "labels.csv", sep=r"\s+", names=["image", "p", "wafer"])
        rows = labels[["image", "wafer"]].assign(
            path=[root / image for image in labels["image"]],
            # An unsure verdict counts as defective, with its probability as its weight.
            weight=labels["p"].where(labels["p"] > 0, 1.0),
            group=[module_of(number) for number in range(1, len(labels) + 1)],
        )
        return Samples("ELPV", Task(), rows, labels[["p"]].to_numpy(dtype=np.float32))


def module_of(cell_number: int) -> str:
    """Name the inferred module of an ELPV cell, after the module's first cell."""
    start = max(first for first in BLOCK_STARTS if first <= cell_number)
    return f"module{SAME_MODULE.get(start, start):04d}"
