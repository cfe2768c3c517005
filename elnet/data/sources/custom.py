"""Cells listed by the user's own function."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from elnet.data.samples import Samples
from elnet.data.sources.table import LabelTable
from elnet.errors import InputError
from elnet.io.tables.table import Table
from elnet.settings import StoredPath
from elnet.tasks.task import LABEL_SEPARATOR
from elnet.user_code import TARGET, Part, build


class CustomData(LabelTable):
    """A label table that ``reader`` returns as a DataFrame. It is checked as a file would be."""

    kind: Literal["custom"] = "custom"
    reader: Part
    root: StoredPath = Field(default_factory=Path.cwd)

    def read(self) -> Samples:
        name, frame = str(self.reader[TARGET]), build(self.reader, pd.DataFrame)
        if any(frame.index.names):
            frame = frame.reset_index(drop=not set(frame.index.names).isdisjoint(frame.columns))
        frame = frame.rename(columns=str)
        if frame.empty:
            raise InputError(f"{name}: returned no rows; check where it looks for cells")
        if frame.columns.has_duplicates:
            repeated = frame.columns[frame.columns.duplicated()][0]
            raise InputError(f"{name}: two columns are called '{repeated}'; rename one")
        cells = frame.astype(object).map(_as_text, source=name)
        cells.index = pd.RangeIndex(1, len(cells) + 1)
        return self.samples_of(Table(Path(name), cells.astype(object)), self.root)


def _as_text(value: object, source: str) -> str:
    if isinstance(value, np.ndarray) and value.ndim > 1:
        raise InputError(f"{source}: returned pixels; save each cell, and return its file's path")
    if isinstance(value, list | tuple | set | np.ndarray):
        # The last separator marks even one name, or none, as a list of labels.
        return LABEL_SEPARATOR.join(sorted(map(str, value))) + LABEL_SEPARATOR
    return "" if pd.isna(value) else str(value).strip()
