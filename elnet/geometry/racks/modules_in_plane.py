"""Searching one plane for modules.

Its light is cut into blocks along the strongest seams, then along weaker ones. Each block is tried
as a module, and so is each box of several, since a centre gap or a dead substring is a seam too.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from elnet.geometry.grid.cut_by_frame import Framing
from elnet.geometry.grid.light_profile import DEAD_WIDTH
from elnet.geometry.grid.locate import Hints
from elnet.geometry.grid.one_module import Attempt, attempt
from elnet.geometry.grid.warnings import TWO_MODULES
from elnet.geometry.plane.lit_area import NoModuleError, thumbnail_of
from elnet.geometry.plane.photo_region import Part
from elnet.geometry.racks.doubtful_blocks import MAX_CENTRE_GAP, Candidate, choose, is_like
from elnet.geometry.racks.seams import Block, Box, Sheet, joined

# These bound the time that a photo of something else can take.
MAX_CUTS, MAX_BLOCKS, MAX_FAILURES, MAX_CUT_MODULES = 12, 100, 12, 6
# The long side of a module over its short one, with room for a tilt and for dead strings.
MAX_PROPORTION, MAX_JOINED_PROPORTION, USUAL_PROPORTION = 4.5, 3.3, 1.75
# A block may be this much larger than a module each way, and still be one.
SIZE_SLACK = 1.15
MIN_BLOCK_SHARE = 0.008
# A block takes in a module's glow, so a little of it may be beyond the frame.
MIN_SHARE_SEEN = 0.97
# In cell widths: how far backsheet, clamps and glow may reach beyond a grid.
MAX_RIM = 0.9
MAX_SHARE_WITHOUT_LENS = 0.15
# In cell widths. A weaker seam may be a border, and a stronger one is not.
MIN_SEAM = 0.045
# In cell widths: the limit between the two, as far as a photo's own borders may move it.
BORDER_STRENGTHS = (0.015, 0.05)


class Rack:
    """The search. ``known`` modules were found before, and their light is not on the sheet."""

    def __init__(self, photo: Part, hints: Hints, sheet: Sheet, known: list[Attempt]) -> None:
        self.photo, self.hints, self.sheet = photo, hints, sheet
        self.blocks = sheet.everything()
        self.known = [Candidate(sheet.block_of(one.grid), one) for one in known]
        self.borders: list[float] = []
        self.sure: list[Candidate] = []
        self.tried: dict[Box, Candidate | None] = {}

    def modules(self, of_everything: Attempt | None) -> list[Attempt]:
        """Return the new modules. ``of_everything`` is what was found in the photo as a whole."""
        for block in self.blocks if not self.known else []:
            self.tried[block.box] = self._candidate(block, of_everything) if of_everything else None
        at_frame: dict[Box, Block] = {}
        for _ in range(MAX_CUTS):
            blocks = {block.box: block for block in (*joined(self.blocks), *self.blocks)}
            self._try_all([one for one in blocks.values() if self._is_seen(one)])
            at_frame |= {block.box: block for block in self.blocks if not self._is_seen(block)}
            if len(self.blocks) > MAX_BLOCKS or not self._cut_further():
                break
        if not (chosen := self._chosen()) and not self.known and not self.sure:
            self._try_cut_modules(list(at_frame.values()))
        return [one.attempt for one in (*self.sure, *(chosen or self._chosen(cut=True)))]

    def left_over(self, found: list[Attempt]) -> tuple[int, int]:
        """Count the other modules on the sheet: those at the frame, and those clear of it."""
        if not found:
            return 0, 0
        taken = [self.sheet.block_of(one.grid) for one in found]
        largest = max(map(Candidate, taken, found), key=lambda one: one.block.area)
        size, is_halved = largest.block.size, largest.attempt.grid.shape != 1
        groups: list[Block] = []
        for block in self.blocks:
            if any(one.overlap(block) > 0.5 for one in taken):
                continue
            # Pieces are of one module if they fit into one, and need no seam between them.
            for index, both in enumerate(Block.around([group, block]) for group in groups):
                is_close = is_halved or min(block.walls) < MIN_SEAM * largest.cell_width
                fits = (both.size < 1.04 * size).all() and max(map(both.overlap, taken)) < 0.1
                if fits and is_close:
                    groups[index] = both
                    break
            else:
                groups.append(block)
        at_frame = [group for group in groups if self.sheet.share_seen(group) < 1]
        large = [one for one in groups if one not in at_frame and one.area > 0.3 * size.prod()]
        return sum(map(self.sheet.has_lines, at_frame)), sum(map(self.sheet.has_lines, large))

    @property
    def _full(self) -> list[Candidate]:
        """The full-sized modules seen so far, which say what the others are like."""
        seen = [*self.known, *self.sure, *filter(None, self.tried.values())]
        return [
            one
            for one in seen
            if one.attempt.is_full and one.attempt.is_one and not one.attempt.is_square
        ]

    @property
    def _sizes(self) -> list[np.ndarray]:
        return [size for one in self._full for size in one.sizes]

    def _chosen(self, cut: bool = False) -> list[Candidate]:
        others = [one for one in self.tried.values() if one and self._is_free(one.block)]
        return choose(others, [one.attempt for one in (*self.known, *self.sure)], self._sizes, cut)

    def _is_seen(self, block: Block) -> bool:
        return self.sheet.share_seen(block) > MIN_SHARE_SEEN

    def _is_free(self, block: Block) -> bool:
        return not any(one.block.clashes(block) for one in (*self.known, *self.sure))

    def _try_all(self, blocks: list[Block]) -> None:
        """Try the likeliest block first, since each module found rules out others."""
        while self._has_patience():
            sizes = self._sizes
            blocks = [one for one in blocks if one.box not in self.tried and self._is_free(one)]
            blocks.sort(key=lambda block: self._unlikeliness(block, sizes))
            if not (block := next((one for one in blocks if self._is_worth(one, sizes)), None)):
                return
            self.tried[block.box] = found = self._try(block)
            if found and self._is_sure(found):
                self.sure.append(found)
                self.blocks = [other for other in self.blocks if block.overlap(other) < 0.5]

    def _has_patience(self) -> bool:
        full = sum(bool(one and one.attempt.is_full) for one in self.tried.values())
        return len(self.tried) - full < MAX_FAILURES + 2 * full

    def _try_cut_modules(self, blocks: list[Block]) -> None:
        walled = [one for one in blocks if one.box not in self.tried and self.sheet.is_walled(one)]
        for block in sorted(walled, key=lambda block: -block.area)[:MAX_CUT_MODULES]:
            self.tried[block.box] = self._try(block)

    def _is_sure(self, found: Candidate) -> bool:
        one = found.attempt
        is_alike = self._grid_of_twin(found.block) == (one.grid.rows, one.grid.cols)
        is_alike &= one.is_full and one.grid.shape == 1
        return one.is_beyond_doubt or is_alike or found.is_paired_beyond_doubt

    def _unlikeliness(self, block: Block, sizes: list[np.ndarray]) -> float:
        sides = np.sort(block.size)
        if sizes:
            return float(min(np.abs(np.log(block.size / size)).sum() for size in sizes))
        is_joined = block not in self.blocks
        return float(abs(np.log(sides[1] / sides[0] / USUAL_PROPORTION)) + 0.2 * is_joined)

    def _is_worth(self, block: Block, sizes: list[np.ndarray]) -> bool:
        """Whether a block could be a module, as trying it takes time."""
        sides = np.sort(block.size)
        longest = MAX_PROPORTION if sizes or block in self.blocks else MAX_JOINED_PROPORTION
        if sides[1] > longest * sides[0] or self._is_small(block):
            return False
        tried = filter(None, self.tried.values())
        explained = [one.block for one in tried if _explains(one) or is_like(one.block, sizes)]
        if any(one.overlap(block) > 0.9 and block.area < 0.9 * one.area for one in explained):
            return False
        if is_like(block, sizes):
            return self.sheet.is_walled(block, lead=0.5)
        # A module with dead strings at its edge is as long as the others, and narrower.
        is_narrower = any(
            abs(block.size[size.argmax()] / size.max() - 1) < 0.04 and sides[0] < size.min()
            for size in sizes
        )
        is_other = block in self.blocks and self.sheet.share_seen(block) == 1
        return (not sizes or is_narrower or is_other) and self.sheet.is_walled(block)

    def _is_small(self, block: Block) -> bool:
        return block.area < MIN_BLOCK_SHARE * self.sheet.light.size

    def _try(self, block: Block) -> Candidate | None:
        """Look for a grid. In a block like a known module, look for that one's too."""
        part = replace(self.photo, outline=self.sheet.outline(block))
        thumbnail, twin = thumbnail_of(part), self._grid_of_twin(block)
        choices, found = [self._hints_for(block)], []
        if twin and (self.hints.rows, self.hints.cols) == (None, None):
            choices.append(replace(self.hints, rows=twin[0], cols=twin[1]))
        for hints in choices:
            with suppress(NoModuleError):
                if one := self._candidate(block, attempt(part, thumbnail, hints)):
                    grid = one.attempt.grid
                    is_odd = twin not in (None, (grid.rows, grid.cols))
                    if (twin and one.attempt.dark_strings) or (is_odd and one.attempt.doubts):
                        continue
                    if is_odd:
                        one = one.doubted("other modules of its size have another grid")
                    if not one.attempt.doubts:
                        return one
                    found.append(one)
        return min(reversed(found), key=lambda one: len(one.attempt.doubts), default=None)

    def _hints_for(self, block: Block) -> Hints:
        """A small module has too few lines to show a lens, and the whole rack has enough."""
        is_small = block.area < MAX_SHARE_WITHOUT_LENS * self.sheet.light.size
        return replace(self.hints, lens=self.sheet.plane.lens) if is_small else self.hints

    def _grid_of_twin(self, block: Block) -> tuple[int, int] | None:
        """Return the rows and columns that a block has, if it is like a module of its size."""
        twins = [one for one in self._full if is_like(block, one.sizes)]
        grids = [one.attempt.grid for one in twins if one.block.box != block.box]
        if not grids:
            return None
        few, many = max((sorted((grid.rows, grid.cols)) for grid in grids), key=np.prod)
        return (few, many) if block.size[0] > block.size[1] else (many, few)

    def _candidate(self, block: Block, one: Attempt) -> Candidate | None:
        """Pair a grid with its block, unless it leaves out cells of the block."""
        self._note_borders(block, one)
        grid = self.sheet.block_of(one.grid)
        cell = Candidate(grid, one).cell_width
        beyond = np.subtract(block.box, grid.box) * [-1, -1, 1, 1] / cell
        is_cut = one.framing is Framing.CUT  # The frame leaves part of a cell, past a border.
        for seam in self.sheet.seams(block.box):
            if is_cut and seam.strength < MIN_SEAM * cell:
                break
            sides = (seam.last < grid.box[seam.axis] + 3, seam.first > grid.box[seam.axis + 2] - 3)
            if (beyond[seam.axis :: 2] * sides).max() > MAX_RIM / 2:
                return None
        if beyond.max() >= MAX_RIM + 0.2 * is_cut:
            return None
        found = Candidate(block, one)
        if self._spans_a_seam(found):
            return found.doubted(TWO_MODULES) if one.is_regular else None
        return found

    def _spans_a_seam(self, found: Candidate) -> bool:
        """Whether a grid has a seam where no module has one."""
        one, seams = found.attempt, self.sheet.seams(found.block.box)
        if one.is_mini:
            return False
        if one.grid.shape == 1:
            least = np.inf if one.is_one else 0.8 * min(found.block.walls)
        else:  # Its centre gap lies across the strings.
            along = int(one.grid.shape < 1)
            centre = max((seam.strength for seam in seams if seam.axis != along), default=0)
            if centre > max(MAX_CENTRE_GAP * found.cell_width, min(found.block.walls)):
                return True
            seams = [seam for seam in seams if seam.axis == along]
            least = 2 * sum(seam.strength for seam in seams[2:3])
        least, dead = max(least, MIN_SEAM * found.cell_width), DEAD_WIDTH * found.cell_width
        return any(seam.strength > least and seam.last - seam.first < dead for seam in seams)

    def _note_borders(self, block: Block, one: Attempt) -> None:
        """Learn how strong the borders of cells are: cutting along those would invent modules."""
        # The short side: whole cells in pairs may have been taken for half cells.
        cell = (self.sheet.block_of(one.grid).size / (one.grid.cols, one.grid.rows)).min()
        if one.has_borders:
            strengths = [seam.strength for seam in self.sheet.seams(block.box)]
            border = sum(strengths[(one.grid.rows + one.grid.cols) // 3 :][:1])
            self.borders.append(np.clip(1.4 * border, *np.multiply(BORDER_STRENGTHS, cell)))

    def _cut_further(self) -> bool:
        """Cut each block that may be several modules, and say whether there was one."""
        sizes, before, weakest = self._sizes, self.blocks, min(self.borders, default=0.0)
        least = MIN_SEAM * min((one.cell_width for one in self._full), default=0)

        def is_done(block: Block) -> bool:
            found = self.tried.get(block.box)
            if found and _explains(found) and found.attempt.grid.shape == 1:
                return True
            fits = any((block.size < SIZE_SLACK * size).all() for size in sizes)
            has_seam = any(one.strength > least for one in self.sheet.seams(block.box)[:1])
            return self._is_small(block) or (fits and not has_seam)

        self.blocks = [
            piece
            for one in before
            for piece in ([one] if is_done(one) else self.sheet.split(one, weakest))
        ]
        return self.blocks != before


def _explains(found: Candidate) -> bool:
    """Whether a block is one module, so that nothing need be looked for inside it."""
    one = found.attempt
    return one.is_one and (one.is_wide or (one.is_mini and one.framing is Framing.CLEAR))
