"""Whether all of a module is in its photo."""

from enum import Enum, auto

import numpy as np

from elnet.geometry.grid.cell_borders import Comb
from elnet.geometry.grid.locate import Located
from elnet.geometry.grid.usual_grids import MAX_MINI_SIDE, is_mini, is_usual, usual_grids

# How far, in cell widths, a corner may be outside the photo; a crop can shave the margin.
MAX_OVERHANG = 0.1
# How near to the frame a side must come to be touching it, and how far to be clear of it.
TOUCHING, CLEAR = 0.02, 0.5
# Light beyond the grid is part of a cell from this width, in cells, and this brightness.
PART_WIDTH, PART_LEVEL = 0.1, 0.6
# In cell widths: part of a cell, and a centre gap, may lie between whole cells and the frame.
MAX_ROOM = 1.5


class Framing(Enum):
    """How a module lies in the frame."""

    CLEAR = auto()
    CROPPED = auto()  # It touches the frame, and nothing suggests that there is more of it.
    MAY_GO_ON = auto()
    CUT = auto()


def framing_of(located: Located) -> Framing:
    """Compare a grid with the frame, and with the light that it leaves out there."""
    grid = located.grid
    height, width = grid.plane.shape
    x, y = grid.corners.reshape(-1, 2).T + 0.5
    room = np.array([x.min(), y.min(), width - x.max(), height - y.max()]) / max(grid.cell_size)
    combs = (located.layout.across, located.layout.down)
    if room.min() < -MAX_OVERHANG or any(map(_leaves_part_of_a_cell, combs)):
        return Framing.CUT
    # Next to a few cells, more at the frame are as likely the same mini-module as another.
    if any(c.count <= MAX_MINI_SIDE and c.profile.to_neighbour < 0.3 * c.pitch for c in combs):
        return Framing.MAY_GO_ON
    if room.min() >= TOUCHING:
        return Framing.CLEAR
    if is_mini(grid.rows, grid.cols):
        return Framing.MAY_GO_ON if room.max() > CLEAR / 4 else Framing.CROPPED
    is_open = room[:2] < TOUCHING
    is_open |= room[2:] < TOUCHING
    larger = [
        (cols > grid.cols, rows > grid.rows)
        for rows, cols, shape in usual_grids()
        if shape == grid.shape and rows >= grid.rows and cols >= grid.cols
    ]
    could_grow = any(any(more) and (is_open | ~np.array(more)).all() for more in larger)
    return Framing.MAY_GO_ON if could_grow and room.max() > CLEAR else Framing.CROPPED


def runs_out_of_frame(located: Located) -> bool:
    """Whether the frame ends a grid's light within a cell of the grid, and not as a crop would."""
    grid, layout = located.grid, located.layout
    if is_usual(grid.rows, grid.cols, grid.shape) and framing_of(located) is not Framing.CUT:
        return False
    return any(
        is_at_frame and room < MAX_ROOM * comb.pitch
        for comb in (layout.across, layout.down)
        for is_at_frame, room in zip(
            comb.profile.at_frame,
            (comb.borders[0] - comb.profile.start, comb.profile.end - comb.borders[-1]),
            strict=True,
        )
    )


def _leaves_part_of_a_cell(comb: Comb) -> bool:
    """Whether something as bright as cells lies between the grid and the frame."""
    profile = comb.profile
    first, last = comb.cells.ravel()[[0, -1]].round().astype(int).clip(min=0)
    beyond = (profile.level[int(profile.start) : first], profile.level[last : int(profile.end)])
    bright = PART_LEVEL * np.median(profile.level[first:last])
    return any(
        is_at_frame and (level > bright).sum() > PART_WIDTH * comb.pitch
        for is_at_frame, level in zip(profile.at_frame, beyond, strict=True)
    )
