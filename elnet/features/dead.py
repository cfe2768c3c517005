"""Cells and substrings that give no light.

A model sees each cell scaled by its own brightness, so it cannot tell these; the module can.
"""

import numpy as np

from elnet.geometry.grid.usual_grids import STRINGS_PER_SUBSTRING

# Glow from its neighbours lights a dead cell a little, and a weak cell at low current has about
# half the brightness of a good one.
DEAD_LEVEL = 0.3
MIN_STRING_CELLS = 6


def dead_cells(cells: np.ndarray, background: float) -> np.ndarray:
    """Flag which of ``(rows, cols, height, width)`` cells are dark all over, next to the others."""
    height, width = cells.shape[2:]
    step = max(1, min(height, width) // 32)
    inner = cells[..., height // 10 : -height // 10 : step, width // 10 : -width // 10 : step]
    brightest = np.percentile(inner, 90, axis=(2, 3)) - background
    return brightest < DEAD_LEVEL * np.percentile(brightest, 80)


def substrings(rows: int, cols: int, half_cut: bool) -> dict[str, tuple[slice, slice]]:
    """Name the cells behind each bypass diode: pairs of strings along the module's long side.

    The two halves of a half-cut module are wired in parallel, so each has its own.
    """
    strings, length = sorted((rows, cols))
    if length < MIN_STRING_CELLS:
        return {}
    across, along = ("rows", "columns") if rows <= cols else ("columns", "rows")
    halves = {"": slice(0, length)}
    if half_cut:
        bounds = ((0, length // 2), (length // 2, length))
        halves = {f", {along} {start + 1}–{end}": slice(start, end) for start, end in bounds}
    found = {}
    for first in range(0, strings, STRINGS_PER_SUBSTRING):
        pair = slice(first, min(strings, first + STRINGS_PER_SUBSTRING))
        for suffix, half in halves.items():
            name = f"{across} {first + 1}–{pair.stop}{suffix}"
            found[name] = (pair, half) if rows <= cols else (half, pair)
    return found


def dead_substrings(dead: np.ndarray, half_cut: bool) -> list[str]:
    """Name the substrings in which every cell of the ``(rows, cols)`` flags is dead."""
    rows, cols = dead.shape
    whole = [name for name, cells in substrings(rows, cols, False).items() if dead[cells].all()]
    halves = [
        name
        for name, cells in substrings(rows, cols, half_cut).items()
        if dead[cells].all() and name.split(",")[0] not in whole
    ]
    return whole + halves
