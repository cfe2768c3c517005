"""Searching one plane for modules.

Its light is cut into blocks along the strongest seams, then along weaker ones. Each block is tried
as a module, and so is each box of several, since a centre gap or a dead substring is a seam too.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from elnet.geometry.attempt import Attempt, attempt
from elnet.geometry.choice import Candidate, choose, is_like
from elnet.geometry.locate import Hints
from elnet.geometry.outline import NoModuleError, thumbnail_of
from elnet.geometry.part import Part
from elnet.geometry.seams import Block, Box, Sheet, joined

# These bound the time that a photo of something else can take.
MAX_CUTS, MAX_BLOCKS, MAX_FAILURES, MAX_CUT_MODULES = 12, 100, 20, 6
# The long side of a module over its short one, with room for a tilt and for dead strings.
MAX_PROPORTION, USUAL_PROPORTION = 4.5, 1.75
# A block may be this much larger than a module each way, and still be one.
SIZE_SLACK = 1.15
MIN_BLOCK_SHARE = 0.008
# A block takes in a module's glow, so a little of it may be beyond the frame.
MIN_SHARE_SEEN = 0.97
# In cell widths: how far backsheet, clamps and glow may reach beyond a grid.
MAX_RIM = 0.9


class Rack:
    """The search. ``known`` modules were found before, and their light is not on the sheet."""

    def __init__(self, photo: Part, hints: Hints, sheet: Sheet, known: list[Attempt]) -> None:
        self.photo, self.hints, self.sheet = photo, hints, sheet
        self.blocks = sheet.everything()
        self.known = [Candidate(sheet.block_of(one.grid), one) for one in known]
        self.sure: list[Candidate] = []
        self.tried: dict[Box, Candidate | None] = {}

    def modules(self, of_everything: Attempt | None) -> list[Attempt]:
        """Return the new modules. ``of_everything`` is what was found in the photo as a whole."""
        for block in self.blocks if not self.known else []:
            self.tried[block.box] = of_everything and self._candidate(block, of_everything)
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
        size = max(taken, key=lambda block: block.area).size
        groups: list[Block] = []
        for block in self.blocks:
            if any(one.overlap(block) > 0.5 for one in taken):
                continue
            # Pieces that fit into a module together are taken for one.
            for index, both in enumerate(Block.around([group, block]) for group in groups):
                if (both.size < 1.04 * size).all() and max(map(both.overlap, taken)) < 0.1:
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
        return [one for one in seen if one.attempt.is_full and one.attempt.is_one]

    @property
    def _sizes(self) -> list[np.ndarray]:
        return [np.sort(one.block.size) for one in self._full]

    def _chosen(self, cut: bool = False) -> list[Candidate]:
        others = [one for one in self.tried.values() if one and self._is_free(one.block)]
        return choose(others, [one.attempt for one in (*self.known, *self.sure)], self._sizes, cut)

    def _is_seen(self, block: Block) -> bool:
        return self.sheet.share_seen(block) > MIN_SHARE_SEEN

    def _is_free(self, block: Block) -> bool:
        return not any(one.block.clashes(block) for one in (*self.known, *self.sure))

    def _try_all(self, blocks: list[Block]) -> None:
        """Try the likeliest block first, since each module found rules out others."""
        while sum(not (one and one.attempt.is_whole) for one in self.tried.values()) < MAX_FAILURES:
            sizes = self._sizes
            blocks = [one for one in blocks if one.box not in self.tried and self._is_free(one)]
            blocks.sort(key=lambda block: self._unlikeliness(block, sizes))
            if not (block := next((one for one in blocks if self._is_worth(one, sizes)), None)):
                return
            self.tried[block.box] = found = self._try(block)
            if found and self._is_sure(found, sizes):
                self.sure.append(found)
                self.blocks = [other for other in self.blocks if block.overlap(other) < 0.5]

    def _try_cut_modules(self, blocks: list[Block]) -> None:
        walled = [one for one in blocks if one.box not in self.tried and self.sheet.is_walled(one)]
        for block in sorted(walled, key=lambda block: -block.area)[:MAX_CUT_MODULES]:
            self.tried[block.box] = self._try(block)

    def _is_sure(self, found: Candidate, sizes: list[np.ndarray]) -> bool:
        one = found.attempt
        is_alike = one.is_full and one.grid.shape == 1 and is_like(found.block, sizes)
        return one.is_beyond_doubt or is_alike or found.is_paired_beyond_doubt

    def _unlikeliness(self, block: Block, sizes: list[np.ndarray]) -> float:
        sides = np.sort(block.size)
        if sizes:
            return float(min(np.abs(np.log(sides / size)).sum() for size in sizes))
        is_joined = block not in self.blocks
        return float(abs(np.log(sides[1] / sides[0] / USUAL_PROPORTION)) + 0.2 * is_joined)

    def _is_worth(self, block: Block, sizes: list[np.ndarray]) -> bool:
        """Whether a block could be a module, as trying it takes time."""
        sides = np.sort(block.size)
        if sides[1] > MAX_PROPORTION * sides[0] or self._is_small(block):
            return False
        tried = filter(None, self.tried.values())
        explained = [one.block for one in tried if one.attempt.is_one or is_like(one.block, sizes)]
        if any(one.overlap(block) > 0.9 and block.area < 0.9 * one.area for one in explained):
            return False
        if is_like(block, sizes):
            return True
        # A module with dead strings at its edge is as long as the others, and narrower.
        is_narrower = any(
            abs(sides[1] / long - 1) < 0.04 and sides[0] < short for short, long in sizes
        )
        is_other = block in self.blocks and self.sheet.share_seen(block) == 1
        return (not sizes or is_narrower or is_other) and self.sheet.is_walled(block)

    def _is_small(self, block: Block) -> bool:
        return block.area < MIN_BLOCK_SHARE * self.sheet.light.size

    def _try(self, block: Block) -> Candidate | None:
        """Look for a grid. If none is found in a block like a known module, look for that one's."""
        part = replace(self.photo, outline=self.sheet.outline(block))
        thumbnail, choices, found = thumbnail_of(part), [self.hints], []
        for twin in self._full:
            if (
                is_like(block, [np.sort(twin.block.size)])
                and self.hints.rows is self.hints.cols is None
            ):
                few, many = sorted((twin.attempt.grid.rows, twin.attempt.grid.cols))
                rows, cols = (few, many) if block.size[0] > block.size[1] else (many, few)
                choices = [self.hints, replace(self.hints, rows=rows, cols=cols)]
        for hints in choices:
            with suppress(NoModuleError):
                found.append(self._candidate(block, attempt(part, thumbnail, hints)))
                if found[-1] and not found[-1].attempt.doubts:
                    break
        return min(filter(None, found), key=lambda one: len(one.attempt.doubts), default=None)

    def _candidate(self, block: Block, one: Attempt) -> Candidate | None:
        """Pair a grid with its block, unless it leaves out cells of the block."""
        grid = self.sheet.block_of(one.grid)
        cell = grid.size.min() / min(one.grid.rows, one.grid.cols)
        beyond = np.subtract(block.box, grid.box) * [-1, -1, 1, 1] / cell
        for seam in self.sheet.seams(block.box):
            sides = (seam.last < grid.box[seam.axis] + 3, seam.first > grid.box[seam.axis + 2] - 3)
            if (beyond[seam.axis :: 2] * sides).max() > MAX_RIM / 2:
                return None
        return Candidate(block, one) if beyond.max() < MAX_RIM else None

    def _cut_further(self) -> bool:
        """Cut each block that may be several modules, and say whether there was one."""
        sizes, before = self._sizes, self.blocks

        def is_done(block: Block) -> bool:
            found = self.tried.get(block.box)
            if found and found.attempt.is_one and found.attempt.grid.shape == 1:
                return found.attempt.is_full or not found.attempt.is_mini
            fits = any((np.sort(block.size) < SIZE_SLACK * size).all() for size in sizes)
            is_mispaired = found and found.attempt.is_whole and found.attempt.grid.shape != 1
            return self._is_small(block) or (fits and not is_mispaired)

        self.blocks = [
            piece for one in before for piece in ([one] if is_done(one) else self.sheet.split(one))
        ]
        return self.blocks != before
