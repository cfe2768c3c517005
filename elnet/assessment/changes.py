"""What is new on a module that was photographed more than once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from elnet.assessment.defects import DEAD, LIGHT_KINDS, Kinds
from elnet.reports.site.cell_data import Row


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
        cells: what is new or worse, by position in the later; None at another current.
    """

    earlier: str
    is_dated: bool
    turns: int
    cells: dict[int, str] | None


def worse_cells(before: State, after: State, turns: int) -> dict[int, str]:
    """Return what is new or worse, by the cell's position in the later photo."""
    worse = {}
    for index, old in _same_cells(before, turns):
        new = [kind for kind in after.labels[index] if kind not in before.labels[old]]
        if after.grades[index] > before.grades[old] or (new and after.grades[index]):
            worse[index] = ", ".join(new) or "worse"
    return worse


def has_healed(before: State, after: State, turns: int) -> bool:
    """Whether a cell has lost damage that lasts. A dead substring or dim light need not."""
    is_repairable = bool(before.module.get("dead_substrings"))
    return any(
        after.grades[index] < before.grades[old]
        and not set(LIGHT_KINDS).issuperset(before.labels[old])
        and not (is_repairable and DEAD in before.labels[old])
        for index, old in _same_cells(before, turns)
    )


def _same_cells(before: State, turns: int) -> Iterator[tuple[int, int]]:
    """Pair each cell's position in the later photo with its position in the earlier."""
    places = np.arange(len(before.labels)).reshape(before.module["rows"], before.module["cols"])
    return enumerate(np.rot90(places, turns).ravel().tolist())
