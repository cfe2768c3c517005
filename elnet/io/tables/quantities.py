"""Columns of measurements: with units in their headers, or that give an order in time."""

import re
import warnings

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.tables.numbers import IN_THOUSANDS, to_numbers
from elnet.io.tables.table import Table
from elnet.io.tables.units import factor_to, split_unit

_BASELINE_WORDS = ("baseline", "initial")
_COUNTED = re.compile(rf"[^\d+-]*(?P<count>{IN_THOUSANDS}|[+-]?\d+(?:[.,]\d+)?)(?P<unit>\D*)")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])\d{1,2}\2\d{2,4}\b.*")


def in_base_unit(table: Table, column: str, base: str) -> pd.Series:
    """Return a column in ``base``: W, V, A or Ω. Its header may give a multiple such as ``kW``."""
    in_percent = table.cells[column].str.endswith("%").any()
    unit = "%" if in_percent else split_unit(column)[1]
    if (factor := factor_to(base, unit)) is None:
        raise InputError(
            f"{table.path}: {column} is in {unit}, which cannot be turned into {base}; "
            f"give it in {base}"
        )
    return table.numbers(column) * factor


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
        units = {match["unit"].strip().casefold() for match in counted} - {""}
        if len(units) > 1:
            raise InputError(f"{table.path}: {column} mixes {', '.join(sorted(units))}; use one")
        numbers = to_numbers([match["count"] for match in counted], are_counts=True)
        if numbers is None:
            raise InputError(
                f"{table.path}: in {column}, a comma or a point could mark thousands or decimals, "
                "and the order depends on it; write the steps without thousands separators"
            )
        return pd.Series(numbers, counted.index).reindex(text.index, fill_value=0).astype(
            float
        ), False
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
