"""Cutting a rack, seen head-on, into blocks along the dark seams between its modules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import cv2
import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.plane.dark_lines import count_lines
from elnet.geometry.plane.module_extent import runs_of
from elnet.geometry.plane.perspective import Plane, View
from elnet.geometry.plane.seam_depth import DARK_LEVEL, seam_depth

BANDS = 80
MIN_DEPTH = 0.2
# A seam is compared with the light this far around it, as a share of the block's short side.
SEAM_REACH = 0.15
# A wider one must be darker than a dim module is beside bright ones.
WIDE_REACH, MIN_WIDE_DEPTH = 0.4, 0.68
# Modules are never mounted quite square.
SLANTS = (0, -0.007, 0.007, -0.015, 0.015)
# One cut takes every seam that is at least this strong, next to the strongest.
LIKE_SEAMS = 0.7
# A module's walls are this much stronger than the borders of its cells.
WALL_LEAD = 1.25
# A centre gap and a dead substring may be stronger than any wall.
INNER_SEAMS = 2
# A tenth of a cell, half as dark as can be, next to the width of a module of eight strings.
MIN_WALL = 0.004
MIN_BLOCK_PIXELS = 8

Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class Block:
    """A lit box.

    Attributes:
        box: left, top, right and bottom, in pixels of a sheet.
        walls: the strength of the seam on each of those sides; infinite if none was cut there.
    """

    box: Box
    walls: tuple[float, ...] = (np.inf,) * 4

    @property
    def size(self) -> np.ndarray:
        """Its width and height."""
        return np.subtract(self.box[2:], self.box[:2])

    @property
    def area(self) -> int:
        """How many pixels it has."""
        return int(self.size.prod())

    def overlap(self, other: "Block") -> float:
        """Return the share of ``other`` that lies in this block."""
        common = np.minimum(self.box[2:], other.box[2:]) - np.maximum(self.box[:2], other.box[:2])
        return float(common.clip(min=0).prod() / other.area)

    def clashes(self, other: "Block") -> bool:
        """Whether the two hold the same light, beyond their rims."""
        return max(self.overlap(other), other.overlap(self)) > 0.2

    @classmethod
    def around(cls, blocks: Sequence["Block"]) -> "Block":
        """Make the block that holds some others."""
        ends = [(min if side < 2 else max)(blocks, key=lambda b: b.box[side]) for side in range(4)]
        left, top, right, bottom = (end.box[side] for side, end in enumerate(ends))
        return cls((left, top, right, bottom), tuple(e.walls[side] for side, e in enumerate(ends)))


@dataclass(frozen=True)
class Seam:
    """A dark band across a block, from ``first`` to ``last`` on an axis (0 is x).

    Its strength is its width in pixels times its depth, which blur does not change.
    """

    axis: int
    first: int
    last: int
    strength: float


class Sheet:
    """A view of a plane, as light from 0 (background) to about 1 (cells)."""

    def __init__(self, plane: Plane, view: View, background: float, foreground: float) -> None:
        self.plane, self.view = plane, view
        light = (view.image - background) / (foreground - background)
        self.light = np.where(view.inside, light.clip(min=0), 0).astype(np.float32)
        self.seams = cache(self._seams)

    def everything(self) -> list[Block]:
        """Return one block around all the light, or none if there is no light."""
        return self._trimmed(Block((0, 0, self.light.shape[1], self.light.shape[0])))

    def split(self, block: Block, weakest: float) -> list[Block]:
        """Cut a block at its strongest seam, and at the like ones beside it."""
        if not (seams := [seam for seam in self.seams(block.box) if seam.strength > weakest]):
            return [block]
        axis, least = seams[0].axis, LIKE_SEAMS * seams[0].strength
        cuts = [seam for seam in seams if seam.axis == axis and seam.strength >= least]
        cuts.sort(key=lambda seam: seam.first)
        starts = [(block.box[axis], block.walls[axis]), *((c.last, c.strength) for c in cuts)]
        ends = [
            *((c.first, c.strength) for c in cuts),
            (block.box[axis + 2], block.walls[axis + 2]),
        ]
        pieces = []
        for start, end in zip(starts, ends, strict=True):
            box, walls = list(block.box), list(block.walls)
            (box[axis], walls[axis]), (box[axis + 2], walls[axis + 2]) = start, end
            pieces += self._trimmed(Block((box[0], box[1], box[2], box[3]), tuple(walls)))
        return pieces

    def is_walled(self, block: Block, lead: float = WALL_LEAD) -> bool:
        """Whether a block was cut out along seams, and not along the borders of cells."""
        inner = self.seams(block.box)[INNER_SEAMS:]
        least = max(lead * inner[0].strength if inner else 0, MIN_WALL * block.size.min())
        return bool(min(block.walls) > least)

    def has_lines(self, block: Block) -> bool:
        """Whether a block is divided as cells are, which a lit wall or the sky is not."""
        left, top, right, bottom = block.box
        light, seen = (one[top:bottom, left:right] for one in (self.light, self.view.inside))
        return count_lines(light, seen) + count_lines(cv2.transpose(light), seen.T) > 1

    def share_seen(self, block: Block) -> float:
        """Return the share of a block, and of a thin rim around it, that is in the photo."""
        left, top, right, bottom = (np.add(block.box, [-3, -3, 3, 3])).clip(min=0)
        return float(self.view.inside[top:bottom, left:right].mean())

    def block_of(self, grid: Grid) -> Block:
        """Return the box around a grid, which may lie in another plane."""
        points = self.plane.to_plane(grid.outline)
        x, y = self.view.columns_at(points[:, 0]), self.view.rows_at(points[:, 1])
        return Block((int(x.min()), int(y.min()), int(x.max()) + 1, int(y.max()) + 1))

    def outline(self, block: Block) -> np.ndarray:
        """Return points in the photo around a block, with room for its edges but no neighbour."""
        room = np.minimum(0.7 * np.array(block.walls), 0.04 * block.size.min())
        left, top, right, bottom = block.box + room * [-1, -1, 1, 1] - 0.5
        x, y = self.view.x_at(np.array([left, right])), self.view.y_at(np.array([top, bottom]))
        return self.plane.outline((x[0], x[1]), (y[0], y[1]))

    def _bands(self, box: Box, axis: int) -> np.ndarray:
        light = self.light[box[1] : box[3], box[0] : box[2]]
        turned = cv2.transpose(light) if axis else light
        count = int(np.clip(len(turned) // 3, 1, BANDS))
        return cv2.resize(turned, (turned.shape[1], count), interpolation=cv2.INTER_AREA)

    def _trimmed(self, block: Block) -> list[Block]:
        box, walls = list(block.box), list(block.walls)
        for axis in (0, 1):
            if min(box[2] - box[0], box[3] - box[1]) < MIN_BLOCK_PIXELS:
                return []
            bands = self._bands((box[0], box[1], box[2], box[3]), axis)
            lit = np.flatnonzero((bands > DARK_LEVEL).mean(axis=0) > 0.05)
            if len(lit) < MIN_BLOCK_PIXELS:
                return []
            walls[axis] += lit[0]
            walls[axis + 2] += bands.shape[1] - 1 - lit[-1]
            box[axis], box[axis + 2] = box[axis] + int(lit[0]), box[axis] + int(lit[-1]) + 1
        return [Block((box[0], box[1], box[2], box[3]), tuple(walls))]

    def _seams(self, box: Box) -> list[Seam]:
        """List the dark bands that cross a box either way, strongest first."""
        size = (box[2] - box[0], box[3] - box[1])
        found = []
        for axis in (0, 1):
            bands = self._bands(box, axis)
            shifts = np.multiply(SLANTS, size[1 - axis] / len(bands))
            depth = seam_depth(bands, round(SEAM_REACH * min(size)), shifts)
            wide = seam_depth(bands, round(WIDE_REACH * min(size)))
            depth = np.maximum(depth, wide * (wide > MIN_WIDE_DEPTH))
            for first, last in runs_of(depth > MIN_DEPTH).tolist():
                if first > 0 and last < len(depth):
                    strength = float(depth[first:last].sum())
                    core = np.flatnonzero(depth[first:last] > 0.6 * depth[first:last].max())
                    start = box[axis] + first
                    found.append(
                        Seam(axis, start + int(core[0]), start + int(core[-1]) + 1, strength)
                    )
        return sorted(found, key=lambda seam: -seam.strength)


def joined(blocks: Sequence[Block]) -> Iterator[Block]:
    """Yield each box that holds some whole blocks and no part of another."""
    boxes = np.array([block.box for block in blocks])
    areas = np.array([block.area for block in blocks])
    for first, second in combinations(boxes, 2):
        low, high = np.minimum(first, second)[:2], np.maximum(first, second)[2:]
        common = np.minimum(boxes[:, 2:], high) - np.maximum(boxes[:, :2], low)
        shares = common.clip(min=0).prod(axis=1) / areas
        if shares[shares > 0.1].min() > 0.8:
            yield Block.around([blocks[index] for index in np.flatnonzero(shares > 0.1).tolist()])
