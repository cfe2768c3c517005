"""The points of an I-V curve, amid whatever else a tracer writes into its file."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.tables.numbers import to_number
from elnet.io.tables.quantities import in_base_unit
from elnet.io.tables.spreadsheets import SEPARATORS, SPACES, Rows, read_sheets
from elnet.io.tables.table import Table, plain, with_units
from elnet.io.tables.units import split_unit

# In order of preference: what is corrected to standard conditions comes before what was measured.
VOLTAGE = (
    *("voltage", "v", "u", "volts", "spannung", "tension"),
    *("vcorr", "ucorr", "vmeas", "umeas", "vraw", "uraw"),
)
CURRENT = (
    "current",
    "i",
    "amps",
    "strom",
    "courant",
    "icorr",
    "imeas",
    "iraw",
    "j",
    "currentdensity",
)
MIN_POINTS = 10
# A sweep has turned round once its voltage has gone back by this share of its range.
TURN = 0.5


def read_sweeps(path: Path) -> list[np.ndarray]:
    """Return each sweep in a file as ``(points, 2)``, in V and A."""
    if path.suffix.lower() == ".mfr":
        raise InputError(
            f"{path}: is a Sinton .mfr file, which holds raw flashes and no curve; "
            "export the curve from Sinton's software as voltage and current"
        )
    for separator in (None, *SEPARATORS, SPACES):  # A long preamble can mislead the detection.
        blocks = (one for rows in read_sheets(path, separator) for one in _blocks(path, rows))
        if sweeps := [sweep for block in blocks for sweep in _sweeps(block)]:
            return [sweep for sweep in sweeps if len(sweep) >= MIN_POINTS] or sweeps[:1]
    raise InputError(
        f"{path}: is no I-V curve; it needs plain numbers under the headers Voltage and Current"
    )


def _blocks(path: Path, rows: Rows) -> list[np.ndarray]:
    """Return the points under each header."""
    headers = {line: found for line, row in rows.items() if (found := _columns(row))}
    blocks = []
    for start, end in pairwise([*headers, np.inf]):
        places = headers[int(start)]
        header = [rows[int(start)][place] for place in places]
        body = {
            line: [row[place] if place < len(row) else "" for place in places]
            for line, row in rows.items()
            if start < line < end
        }
        header, body = with_units(header, body)
        if body := _until_footer(body):
            table = Table(path, pd.DataFrame(body.values(), list(body), header, dtype=object))
            columns = [in_base_unit(table, *pair) for pair in zip(header, "VA", strict=True)]
            points = np.column_stack(columns)
            blocks.append(points[np.isfinite(points).all(axis=1)])
    return blocks


def _columns(row: list[str]) -> tuple[int, int] | None:
    if not np.isnan(to_number(row[0])):
        return None
    names = [plain(split_unit(cell)[0]) for cell in row]
    voltage, current = (
        [names.index(name) for name in known if name in names] for known in (VOLTAGE, CURRENT)
    )
    return (voltage[0], current[0]) if voltage and current else None


def _until_footer(body: Rows) -> Rows:
    """Keep the rows of numbers. A footer starts with a word, and may go on with numbers."""
    points: Rows = {}
    for line, row in body.items():
        is_number = [not np.isnan(to_number(cell)) for cell in row]
        if all(is_number) or (points and row[0][:1].isdigit() and row[1]):
            points[line] = row  # A slip in a number is for the table to report.
        elif points and row[0][:1].isalpha() and row[0].casefold() not in ("nan", "na", "n/a"):
            break
    return points


def _sweeps(points: np.ndarray) -> list[np.ndarray]:
    """Cut points where the voltage turns round. Points that are in no order stay together."""
    if len(points) < 2 * MIN_POINTS:
        return [points]
    voltage = points[:, 0]
    turn, cuts, low, high, direction = TURN * np.ptp(voltage), [], 0, 0, 0
    for index, value in enumerate(voltage):
        low, high = (
            (index if value <= voltage[low] else low),
            (index if value >= voltage[high] else high),
        )
        if direction >= 0 and voltage[high] - value > turn:
            cuts += [high + 1] * (direction != 0)
            direction, low = -1, index
        elif direction <= 0 and value - voltage[low] > turn:
            cuts += [low + 1] * (direction != 0)
            direction, high = 1, index
    whole = [part for part in np.split(points, cuts) if len(part) >= MIN_POINTS]
    return whole if len(whole) > 1 and sum(map(len, whole)) > 0.8 * len(points) else [points]
