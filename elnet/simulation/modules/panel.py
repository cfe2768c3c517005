"""A module seen head-on: where its cells lie, and one that is filled with ELPV cells."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from elnet.geometry.grid.cell_grid import MAX_MARGIN
from elnet.io.elpv import BLOCK_STARTS, elpv_root
from elnet.io.images.pixels import read_image

# ELPV's crops include a little of the gap, which would blur the true position of the edge.
ELPV_RIM = 9
BLOCK_CELLS = 48
# Around the cells, in cell widths: room for the backsheet, the frame and clamps.
BORDER = 0.4


@dataclass(frozen=True)
class Layout:
    """Where a module's cells lie, with its strings running along x. Lengths are in cell widths.

    Attributes:
        third_cut: like ``half_cut``, with cells a third as wide as high.
        backsheet: the brightness of what shows between and around the cells.
    """

    rows: int = 6
    cols: int = 10
    half_cut: bool = False
    third_cut: bool = False
    gap: float = 0.02
    centre_gap: float = 0
    backsheet: float = 0.1
    clamps: bool = False

    @property
    def pieces(self) -> int:
        """How many cells make a wafer."""
        return 3 if self.third_cut else 2 if self.half_cut else 1


@dataclass(frozen=True)
class Design(Layout):
    """A module of ELPV cells.

    Attributes:
        busbars: how many to draw in place of the cells' own; None keeps those.
        busbars_across: have them cross the strings instead.
        spread: how much cells differ in brightness.
        dead: the (row, column) of cells that give no light.
        dead_level: how bright those still look.
        block: which run of ELPV cells to use; None picks one.
    """

    chamfer: float = 0
    busbars: int | None = None
    busbars_across: bool = False
    spread: float = 0.06
    dead: frozenset[tuple[int, int]] = frozenset()
    dead_level: float = 0.02
    block: int | None = None


@dataclass(frozen=True)
class Panel:
    """An image in which cells are about 1, and their ``(rows, cols, 4, 2)`` corners in it."""

    image: np.ndarray
    corners: np.ndarray

    @property
    def transposed(self) -> "Panel":
        """The same module with its axes swapped."""
        corners = self.corners.transpose(1, 0, 2, 3)[:, :, [0, 3, 2, 1], ::-1]
        return Panel(cv2.transpose(self.image), corners)


def lay_out(design: Design, side: int, random: np.random.Generator) -> Panel:
    """Build a module whose full cells are ``side`` pixels wide."""
    panel, places = empty_panel(design, side, random)
    block = design.block or int(random.choice(BLOCK_STARTS))
    bar = _busbar_pattern(design.busbars or 0, side, random)
    for index, (row, col) in enumerate(np.ndindex(design.rows, design.cols)):
        cell = _cell(block + index % BLOCK_CELLS, side, design.busbars is None) * bar
        cell = cell.T if design.busbars_across else cell
        is_dead = (row, col) in design.dead
        cell = cell * (design.dead_level if is_dead else np.exp(random.normal(0, design.spread)))
        cell = np.where(_is_cut_off(side, design.chamfer), design.backsheet, cell)
        places[row][col][:] = cell[:, : side // design.pieces]
    return panel


def empty_panel(
    layout: Layout, side: int, random: np.random.Generator
) -> tuple[Panel, list[list[np.ndarray]]]:
    """Return a module without its cells, and by row and column the part of it that each fills."""
    width, gap = side // layout.pieces, max(1, round(layout.gap * side))
    border = round(BORDER * side)
    xs = border + np.arange(layout.cols) * (width + gap)
    xs[layout.cols // 2 :] += round(layout.centre_gap * side)
    ys = border + np.arange(layout.rows) * (side + gap)
    image = np.zeros((ys[-1] + side + border, xs[-1] + width + border), dtype=np.float32)
    rim = border - round(random.uniform(0.04, 0.12) * side)
    image[rim:-rim, rim:-rim] = layout.backsheet
    if layout.clamps:
        _add_clamps(image, side, random)

    limit = MAX_MARGIN * side
    margin_x, margin_y = (
        min(gap / 2, limit) if n > 1 else limit for n in (layout.cols, layout.rows)
    )
    x = xs[None, :, None] + np.array([-margin_x, width + margin_x])[[0, 1, 1, 0]]
    y = ys[:, None, None] + np.array([-margin_y, side + margin_y])[[0, 0, 1, 1]]
    places = [[image[top : top + side, left : left + width] for left in xs] for top in ys]
    return Panel(image, np.stack(np.broadcast_arrays(x, y), axis=-1) - 0.5), places


def _cell(number: int, side: int, with_busbars: bool) -> np.ndarray:
    cell = read_image(elpv_root() / f"images/cell{number:04d}.png")
    cell = cell[ELPV_RIM:-ELPV_RIM, ELPV_RIM:-ELPV_RIM]
    if not with_busbars:
        level = cell.mean(axis=1, keepdims=True)
        is_bar = level < 0.95 * cv2.morphologyEx(level, cv2.MORPH_CLOSE, np.ones((25, 1)))
        cell = cell[cv2.dilate(is_bar.astype(np.uint8), np.ones((9, 1)))[:, 0] == 0]
    cell = cv2.resize(cell, (side, side), interpolation=cv2.INTER_AREA)
    return np.asarray(cell / np.percentile(cell[::4, ::4], 70))


def _busbar_pattern(count: int, side: int, random: np.random.Generator) -> np.ndarray:
    """Return ``(side, 1)`` factors that darken the rows under evenly spread busbars."""
    if not count:
        return np.ones((side, 1), dtype=np.float32)
    is_inset = random.random() < 0.25
    centres = (np.arange(count) + 1) / (count + 1) if is_inset else (np.arange(count) + 0.5) / count
    width = side * random.uniform(0.02, 0.05) / count**0.7
    distance = np.abs(np.arange(side)[:, None] + 0.5 - centres * side).min(axis=1, keepdims=True)
    cover = np.clip(width / 2 + 0.5 - distance, 0, min(1, width))
    return np.asarray(1 - random.uniform(0.4, 0.85) * cover, dtype=np.float32)


@cache
def _is_cut_off(side: int, chamfer: float) -> np.ndarray:
    to_edge = np.minimum(np.arange(side), np.arange(side)[::-1])
    return np.asarray(to_edge[:, None] + to_edge < chamfer * side)


def _add_clamps(image: np.ndarray, side: int, random: np.random.Generator) -> None:
    depth, length = round(random.uniform(0.1, 0.25) * side), round(random.uniform(0.2, 0.5) * side)
    for share in (0.22, 0.75):
        columns = slice(round(share * image.shape[1]), round(share * image.shape[1]) + length)
        image[1:depth, columns] = image[-depth:-1, columns] = random.uniform(0.5, 1.4)
