"""Cells and substrings that give no light.

A model sees each cell scaled by its own brightness, so it cannot tell these; the module can.
"""

from itertools import accumulate, pairwise

import numpy as np

from elnet.features.percentiles import percentile
from elnet.geometry.grid.usual_grids import in_pairs, usual_substrings

# Glow from its neighbours lights a dead cell a little, and a weak cell at low current has about
# half the brightness of a good one.
DEAD_LEVEL = 0.3


def dead_cells(cells: np.ndarray, background: float) -> np.ndarray:
    """Flag which of ``(rows, cols, height, width)`` cells are dark all over, next to the others."""
    height, width = cells.shape[2:]
    step = max(1, min(height, width) // 32)
    inner = cells[..., height // 10 : -height // 10 : step, width // 10 : -width // 10 : step]
    brightest = percentile(inner.reshape(*cells.shape[:2], -1), 90, axis=2) - background
    return brightest < DEAD_LEVEL * np.percentile(brightest, 80)


def substrings(
    rows: int, cols: int, half_cut: bool, strings: tuple[int, ...] | None = None
) -> dict[str, tuple[slice, slice]]:
    """Name the cells behind each bypass diode, which has this many ``strings``: by default two.

    The two halves of a half-cut module are wired in parallel, so each has its own.
    """
    across, along = ("rows", "columns") if rows <= cols else ("columns", "rows")
    length = max(rows, cols)
    halves = {"": slice(0, length)}
    if half_cut:
        bounds = ((0, length // 2), (length // 2, length))
        halves = {f", {along} {start + 1}–{end}": slice(start, end) for start, end in bounds}
    found = {}
    strings = in_pairs(rows, cols) if strings is None else strings
    for first, last in pairwise(accumulate(strings, initial=0)):
        for suffix, half in halves.items():
            name, group = f"{across} {first + 1}–{last}{suffix}", slice(first, last)
            found[name] = (group, half) if rows <= cols else (half, group)
    return found


def dead_substrings(
    dead: np.ndarray, half_cut: bool, strings: tuple[int, ...] | None = None
) -> list[str]:
    """Name the substrings in which every cell of the ``(rows, cols)`` flags is dead.

    Unless the ``strings`` behind each diode are given, they are the usual ones for the grid. A
    pair that is dead by itself shows that this module is wired in pairs all the same.
    """
    rows, cols = dead.shape
    usual = [usual_substrings(rows, cols, half_cut), in_pairs(rows, cols)]
    readings = [_all_dead(dead, half_cut, one) for one in (usual if strings is None else [strings])]
    return list(max(readings, key=lambda sizes: sum(sizes.values())))


def _all_dead(dead: np.ndarray, half_cut: bool, strings: tuple[int, ...]) -> dict[str, int]:
    """Count the cells of each dead substring by its name: whole ones, and then single halves."""
    rows, cols = dead.shape
    sizes: dict[str, int] = {}
    for is_half in (False, half_cut):
        for name, cells in substrings(rows, cols, is_half, strings).items():
            if name.split(",")[0] not in sizes and dead[cells].all():
                sizes[name] = dead[cells].size
    return sizes
