"""A table of modules photographed, and perhaps measured, at several steps."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError, listing
from elnet.features.intensity import FEATURES
from elnet.io.iv.curves import IV_VALUES, read_iv_curve
from elnet.io.tables.image_paths import ImageLocator
from elnet.io.tables.quantities import in_base_unit, order_in_time
from elnet.io.tables.table import Table, read_table

log = logging.getLogger(__name__)

HEADERS = {
    "image": ("image", "photo", "file", "filename", "path", "image file", "image path"),
    "module": ("module", "module id", "serial", "serial number", "sample"),
    "step": ("step", "date", "hours", "time"),
    "curve": ("iv", "iv curve", "iv file", "iv curve file", "iv path", "curve"),
    "pmp": ("pmp", "pmax", "pmpp", "power"),
    "rs": ("rs", "series resistance"),
    "imp": ("imp", "impp"),
    "vmp": ("vmp", "vmpp"),
    "ff": ("ff", "fill factor"),
}
LABELS = ("brand", "exposure")
UNITS = {"pmp": "W", "rs": "Ω", "rsh": "Ω", "isc": "A", "imp": "A", "voc": "V", "vmp": "V"}
FITTED = ("pmp", "rs")


@dataclass(frozen=True)
class Series:
    """A table as read.

    Attributes:
        rows: indexed by the file's row numbers: ``image`` as written, ``path``, ``module``,
            ``step`` as written, ``time``, ``is_baseline``, and whichever of brand, exposure,
            the I-V values and the features the table gives.
        failed: the I-V curves that could not be read.
    """

    path: Path
    rows: pd.DataFrame
    failed: tuple[Path, ...] = ()

    def require_baselines(self, by: str, measured: tuple[str, ...]) -> None:
        """Refuse a module, or a brand, whose baseline is absent or lacks a ``measured`` value."""
        if by not in self.rows:
            raise InputError(f"{self.path}: no column '{by}'; add it, or normalise by module")
        for name, rows in self.rows.groupby(by, sort=False):
            baselines = rows[rows["is_baseline"]]
            if baselines.empty:
                first = self.rows["step"][self.rows["is_baseline"]].iloc[0]
                raise InputError(f"{self.path}: {by} {name} has no baseline; add its step {first}")
            for value in measured:
                if value not in baselines or baselines[value].isna().all():
                    raise InputError(
                        f"{self.path}, row {baselines.index[0]}: the baseline of {by} {name} has "
                        f"no {value}; fill it in"
                    )


def read_series(path: Path) -> Series:
    """Read a table with ``image``, ``module`` and ``step``; paths start from the table's folder."""
    table = read_table(path, [*HEADERS["image"], *HEADERS["module"]])
    image, module = (_find(table, name) or table.require(name) for name in ("image", "module"))
    locator = ImageLocator(path.parent)
    rows = pd.DataFrame({"image": table.text(image), "module": table.names(module)})
    rows["path"] = [locator.find(name) or path.parent / name for name in rows["image"]]
    rows = rows.join(_steps(table, rows["module"]))
    for label in LABELS:
        if column := table.find([label]):
            rows[label] = table.names(column)
    for name in (*IV_VALUES, *FEATURES):
        if column := _find(table, name):
            rows[name] = _measured(table, name, column)
            if name in FITTED:
                table.check(column, ~(rows[name] <= 0), "is not above zero; fix it or empty it")
    return _with_curves(Series(path, rows), table, locator)


def _find(table: Table, name: str) -> str | None:
    names = HEADERS.get(name, (name,))
    return table.find_measured(names) if name in (*IV_VALUES, "step") else table.find(names)


def _measured(table: Table, name: str, column: str) -> pd.Series:
    if name not in UNITS:
        in_percent = (
            name == "ff" and "%" in column and not table.cells[column].str.endswith("%").any()
        )
        return table.numbers(column) / (100 if in_percent else 1)
    try:
        return in_base_unit(table, column, UNITS[name])
    except InputError as error:
        if name in FITTED:
            raise
        log.warning("%s (the column is left out)", error)
        return pd.Series(np.nan, table.cells.index)


def _steps(table: Table, modules: pd.Series) -> pd.DataFrame:
    column = _find(table, "step")
    if column is None and modules.is_unique:  # A list of baselines.
        return pd.DataFrame({"step": "0", "time": 0.0, "is_baseline": True}, modules.index)
    column = column or table.require("step")
    time, is_dates = order_in_time(table, column)
    steps = pd.DataFrame({"step": table.cells[column], "time": time})
    repeated = steps.assign(module=modules).duplicated(["module", "time"], keep=False)
    if repeated.any():
        line = repeated.idxmax()
        lines = steps.index[(modules == modules[line]) & (time == time[line])]
        raise InputError(
            f"{table.path}, rows {listing(list(lines))}: step {steps['step'][line]} of module "
            f"{modules[line]} is repeated; keep one"
        )
    # Steps counted from 0 or 1 have one start. With dates or years, each module has its own.
    is_counted = not is_dates and time.min() <= 1
    start = time.min() if is_counted else time.groupby(modules).transform("min")
    return steps.assign(is_baseline=time == start)


def _with_curves(series: Series, table: Table, locator: ImageLocator) -> Series:
    """Fill each row's empty I-V values from its curve."""
    column = _find(table, "curve")
    if column is None:
        return series
    extracted, failed = {}, []
    for line, name in table.cells[column][table.cells[column] != ""].items():
        curve = locator.find(name) or locator.root / name
        try:
            extracted[line] = read_iv_curve(curve)
        except InputError as error:
            log.error("%s, row %s: %s", table.path, line, error)
            failed.append(curve)
    rows = series.rows.copy()
    for name, values in pd.DataFrame.from_dict(extracted, orient="index").items():
        rows[name] = rows.get(name, pd.Series(np.nan, rows.index)).fillna(values)
    return Series(series.path, rows, tuple(failed))
