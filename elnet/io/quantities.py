"""Columns of measurements: with units in their headers, or that give an order in time."""

import re
import warnings

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.tables import UNIT, Table

_PREFIXED = re.compile(r"([kmµμu])\s*(wp?|v|a|ω|ohms?)", re.IGNORECASE)
_PREFIXES = {"k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6, "µ": 1e-6, "μ": 1e-6, "u": 1e-6}
_BASELINE_WORDS = ("baseline", "initial")
_COUNTED = re.compile(r"([^\d+-]*)([+-]?\d+(?:[.,]\d+)?)(\D*)")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])\d{1,2}\2\d{2,4}\b.*")


def in_base_unit(table: Table, column: str) -> pd.Series:
    """Return a column in W, V, A or Ω, if its header gives a multiple such as ``(kW)``."""
    unit = UNIT.search(column)
    prefixed = _PREFIXED.fullmatch(unit[1].strip()) if unit else None
    return table.numbers(column) * (_PREFIXES.get(prefixed[1], 1) if prefixed else 1)


def order_in_time(table: Table, column: str) -> tuple[pd.Series, bool]:
    """Read steps such as ``3``, ``500 h``, ``step 2`` or a date as numbers.

    Returns:
        The numbers, which for dates are days since the first, and whether they are dates.
    """
    text = table.text(column)
    is_baseline = text.str.casefold().isin(_BASELINE_WORDS)
    counted = text[~is_baseline].map(_COUNTED.fullmatch)
    if counted.notna().mean() > 0.5 or is_baseline.all():
        table.check(column, counted.notna().reindex(text.index, fill_value=True), "is no step")
        units = {match[3].strip().casefold() for match in counted} - {""}
        if len(units) > 1:
            raise InputError(f"{table.path}: {column} mixes {', '.join(sorted(units))}; use one")
        numbers = counted.map(lambda match: float(match[2].replace(",", ".")))
        return numbers.reindex(text.index, fill_value=0).astype(float), False
    dates = _dates(table, column)
    return (dates - dates.min()) / pd.Timedelta(days=1), True


def _dates(table: Table, column: str) -> pd.Series:
    text = table.cells[column]
    written = [match for match in text.map(_NUMERIC_DATE.fullmatch) if match]
    readings = []
    for day_first in (True, False) if written else (False,):
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(
                text, format="mixed", dayfirst=day_first, errors="coerce", utc=True
            )
        table.check(column, dates.notna(), "is neither a number nor a date; fix it")
        # Pandas swaps day and month in a row that does not fit, and that rules the reading out.
        leading = (dates.dt.day if day_first else dates.dt.month)[text.str.fullmatch(_NUMERIC_DATE)]
        if list(leading) == [int(match[1]) for match in written]:
            readings.append(dates)
    with_dots = all(match[2] == "." for match in written)  # Nobody writes month.day.year.
    if readings and (with_dots or np.array_equal(readings[0].rank(), readings[-1].rank())):
        return readings[0]
    raise InputError(
        f"{table.path}: {column} could be day/month or month/day, and the order depends on it; "
        "write dates as 2024-03-31"
    )
