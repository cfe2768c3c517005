"""Choosing among the blocks of a rack that could be modules, but not beyond doubt."""

from dataclasses import dataclass, replace

import numpy as np

from elnet.geometry.grid.cut_by_frame import Framing
from elnet.geometry.grid.one_module import Attempt
from elnet.geometry.racks.seams import Block

# In cell widths. Makers leave about 0.1 between the halves of a module.
MAX_CENTRE_GAP = 0.27
# A grid with doubts is kept if its block is this near in size to a module's, as a logarithm.
LIKE_SIZE = 0.06
# A seam must be this much wider than a centre gap to be told from one.
CLOSE_CALL = 1.3
# In cell widths. The cells of one mini-module are nearer to each other than this.
MIN_MINI_WALL = 0.45
MAX_SEARCHED = 14
MISPAIRED = "its two halves may belong to different modules"


@dataclass(frozen=True)
class Candidate:
    """A block, and the grid that was found in it."""

    block: Block
    attempt: Attempt

    @property
    def cell_width(self) -> float:
        """The long side of a cell, in the block's pixels."""
        return float((self.block.size / (self.attempt.grid.cols, self.attempt.grid.rows)).max())

    @property
    def sizes(self) -> list[np.ndarray]:
        """The block's width and height, and those of the same module turned on its side."""
        grid = self.attempt.grid
        wafers = np.array([grid.cols * min(1, grid.shape), grid.rows / max(1, grid.shape)])
        return [self.block.size, self.block.size / wafers * wafers[::-1]]

    @property
    def centre_gap(self) -> float:
        """The gap between the halves of a module of cut cells, in cell widths; else 0."""
        grid = self.attempt.grid
        cut, whole = (grid.across, grid.down) if grid.shape < 1 else (grid.down, grid.across)
        if grid.shape == 1 or len(cut) < 2:
            return 0.0
        return float((cut[len(cut) // 2, 0] - cut[len(cut) // 2 - 1, 1]) / np.ptp(whole[0]))

    @property
    def end_walls(self) -> np.ndarray:
        """The seams at the two ends of the strings, in cell widths."""
        grid = self.attempt.grid
        return np.array(self.block.walls[int(grid.rows > grid.cols) :: 2]) / self.cell_width

    @property
    def is_paired_beyond_doubt(self) -> bool:
        """Whether this is a module of cut cells that ends at gaps too wide for a centre."""
        one = self.attempt
        is_apart = self.end_walls.min() > max(MAX_CENTRE_GAP, CLOSE_CALL * self.centre_gap)
        return bool(one.is_full and one.is_one and one.grid.shape != 1 and is_apart)

    def doubted(self, doubt: str) -> "Candidate":
        """Add a reason for doubt."""
        return replace(self, attempt=replace(self.attempt, doubts=(*self.attempt.doubts, doubt)))

    def clashes(self, other: "Candidate") -> bool:
        """Whether the two claim the same light."""
        return self.block.clashes(other.block)


def choose(
    candidates: list[Candidate], settled: list[Attempt], sizes: list[np.ndarray], cut: bool
) -> list[Candidate]:
    """Pick the candidates that are modules too.

    Args:
        candidates: what was found in each block that no settled module overlaps.
        settled: the modules that are beyond doubt.
        sizes: those of the full-sized modules that were seen, lying and standing.
        cut: whether to fall back on modules that the frame cuts.
    """
    whole = [one for one in candidates if one.attempt.is_whole and _is_believable(one)]
    seen = [*settled, *(one.attempt for one in whole)]
    # The frame may take a little of a module, or end exactly at a border and leave a usual grid.
    least = np.inf if sizes else max((one.lit_cells for one in seen), default=0)
    whole = [c for c in whole if c.attempt.framing is Framing.CLEAR or c.attempt.lit_cells >= least]
    if any(one.is_regular and one.is_wide for one in (*settled, *(c.attempt for c in candidates))):
        whole = [one for one in whole if not one.attempt.is_mini]
    if any(one.is_wide and not one.is_square for one in seen):
        whole = [one for one in whole if not one.attempt.is_square]
    chosen = [_with_pairing_doubt(one) for one in _most_cells(whole)]

    clear_of_frame = [one for one in candidates if one.attempt.framing is Framing.CLEAR]
    if settled or chosen:
        alike = [one for one in clear_of_frame if one.attempt.doubts and is_like(one.block, sizes)]
        alike = [one for one in alike if not one.attempt.is_mini]
        return chosen + _most_cells([one for one in alike if not any(map(one.clashes, chosen))])
    unusual = [one for one in clear_of_frame if one.attempt.is_regular and _is_full_width(one)]
    regular = [one for one in unusual if one.attempt.is_wide]
    if cut and not regular:
        at_frame = [one for one in candidates if one.attempt.framing is not Framing.CLEAR]
        regular = [one for one in at_frame if one.attempt.is_regular and one.attempt.has_borders]
    return _most_cells(regular)


def _is_full_width(one: Candidate) -> bool:
    """Whether an unusual grid is not just half of a module whose other half the frame cuts."""
    return one.attempt.grid.shape == 1 or one.end_walls.min() > MAX_CENTRE_GAP


def _is_believable(one: Candidate) -> bool:
    grid = one.attempt.grid
    is_two_ends = one.centre_gap > max(MAX_CENTRE_GAP, one.end_walls.max())
    if one.attempt.is_mini:
        is_apart = min(one.block.walls) > MIN_MINI_WALL * one.cell_width
        return is_apart and one.attempt.is_one and one.attempt.framing is Framing.CLEAR
    return 2 * one.attempt.lit_cells >= grid.rows * grid.cols and not is_two_ends


def _with_pairing_doubt(one: Candidate) -> Candidate:
    if CLOSE_CALL * one.centre_gap <= one.end_walls.min():
        return one
    return one.doubted(MISPAIRED)


def is_like(block: Block, sizes: list[np.ndarray]) -> bool:
    """Whether a block is of one of these sizes."""
    return any(np.abs(np.log(block.size / size)).max() < LIKE_SIZE for size in sizes)


def _worth(one: Candidate) -> float:
    """Count lit cells. Of two ways to pair halves, that with the narrower centre gaps wins."""
    return one.attempt.lit_cells * (1 - 0.1 * one.centre_gap) + 1e-9 * one.block.area - 0.5


def _most_cells(candidates: list[Candidate]) -> list[Candidate]:
    """Return the set of candidates that do not clash and are worth the most."""
    if not candidates:
        return []
    best, *rest = sorted(candidates, key=_worth, reverse=True)
    apart = [other for other in rest if not best.clashes(other)]
    if len(apart) == len(rest) or len(rest) > MAX_SEARCHED:
        return [best, *_most_cells(apart)]
    return max(
        [best, *_most_cells(apart)], _most_cells(rest), key=lambda set_: sum(map(_worth, set_))
    )
