"""What is new on a module that was photographed more than once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from elnet.assessment.defects import Kinds
from elnet.errors import InputError
from elnet.io.images import read_image
from elnet.reports.module_pictures import PREVIEW

Row = dict[str, Any]

DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y")
THUMBNAIL_PIXELS_A_CELL = 16
# A turned photo must correlate this much better to be taken as turned.
CLEARLY_BETTER = 0.1


@dataclass(frozen=True)
class State:
    """A module's row, and each cell's label and the number of its grade."""

    module: Row
    labels: list[Kinds]
    grades: list[int]


@dataclass(frozen=True)
class Change:
    """From one photo of a module to the next.

    Attributes:
        earlier: the folder of the earlier one.
        is_dated: whether their order is known from their times, and not just from their names.
        turns: the quarter turns, anticlockwise, that bring the earlier to lie as the later does.
        cells: what is new or worse, by position in the later; None if the grids differ.
    """

    earlier: str
    is_dated: bool
    turns: int
    cells: dict[int, str] | None


def find_changes(states: Sequence[State], folder: Path) -> dict[str, Change]:
    """Compare each photo of a serial number with the one before. The keys are the later folders."""
    by_serial = defaultdict(list)
    for state in states:
        if state.module.get("serial"):
            by_serial[state.module["serial"]].append(state)
    changes = {}
    for own in (own for own in by_serial.values() if len(own) > 1):
        times = next((one for one in _times(own) if len(set(one) - {None}) == len(own)), None)
        ordered = [own[index] for index in np.argsort(times)] if times else own
        for before, after in pairwise(ordered):
            turns = _turns(before.module, after.module, folder)
            cells = None if turns is None else _worse_cells(before, after, turns)
            change = Change(before.module["folder"], bool(times), turns or 0, cells)
            changes[after.module["folder"]] = change
    return changes


def _times(states: list[State]) -> Iterator[list[Any]]:
    """The user's dates come first, as a camera's clock is often wrong."""
    dates = [_as_date(state.module.get("_date", "")) for state in states]
    taken = [state.module.get("captured") or None for state in states]
    yield dates
    yield [f"{d} {t}" if d and t else None for d, t in zip(dates, taken, strict=True)]
    yield taken


def _as_date(text: str) -> str | None:
    """Read a date whose day and month cannot be mistaken."""
    day, _, time = text.replace("T", " ").partition(" ")
    for form in DATE_FORMATS:
        try:
            return f"{datetime.strptime(day, form).date()} {time.zfill(8) if time else ''}"
        except ValueError:
            continue
    return None


def _turns(before: Row, after: Row, folder: Path) -> int | None:
    shape = (after["rows"], after["cols"])
    possible = [
        k for k in range(4) if (before["rows"], before["cols"])[:: -1 if k % 2 else 1] == shape
    ]
    if not possible:
        return None
    try:
        old, new = (_pattern(module, folder) for module in (before, after))
    except InputError:  # Its pictures were deleted.
        return possible[0]
    likeness = [np.corrcoef(np.rot90(old, k).ravel(), new.ravel())[0, 1] for k in possible]
    best = int(np.argmax(likeness))
    return possible[best if likeness[best] > likeness[0] + CLEARLY_BETTER else 0]


def _pattern(module: Row, folder: Path) -> np.ndarray:
    """Return a module's picture without its shading and without what all its cells share."""
    rows, cols, side = module["rows"], module["cols"], THUMBNAIL_PIXELS_A_CELL
    picture = read_image(folder / "modules" / module["folder"] / PREVIEW)
    small = cv2.resize(picture, (cols * side, rows * side), interpolation=cv2.INTER_AREA)
    cells = (small - cv2.GaussianBlur(small, (0, 0), side)).reshape(rows, side, cols, side)
    shared = np.median(cells, axis=(0, 2), keepdims=True) if rows * cols > 1 else 0
    # Only its signs, or one cell that has died since would outweigh all the grain.
    return np.sign(cells - shared).reshape(small.shape)


def _worse_cells(before: State, after: State, turns: int) -> dict[int, str]:
    places = np.arange(len(before.labels)).reshape(before.module["rows"], before.module["cols"])
    worse = {}
    for index, old in enumerate(np.rot90(places, turns).ravel().tolist()):
        new = [kind for kind in after.labels[index] if kind not in before.labels[old]]
        if after.grades[index] > before.grades[old] or (new and after.grades[index]):
            worse[index] = ", ".join(new) or "worse"
    return worse
