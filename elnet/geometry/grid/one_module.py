"""Looking for one module in a photo or a part of it, and judging what was found."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.cut_by_frame import Framing, framing_of
from elnet.geometry.grid.damaged_modules import RidgeProfile
from elnet.geometry.grid.locate import Hints, Located, locate, locate_by_template
from elnet.geometry.grid.usual_grids import LAYOUTS, is_mini, pieces_of
from elnet.geometry.grid.warnings import UNUSUAL, doubts_about, is_lined_both_ways, may_be_several
from elnet.geometry.plane.lit_area import NoModuleError
from elnet.geometry.plane.perspective import Reduced
from elnet.geometry.plane.photo_region import Part

# A grid of fewer strings may be a piece of a module. Four of cut cells may be two small modules.
MIN_FULL_STRINGS = 4


@dataclass(frozen=True)
class Attempt:
    """A grid, the reasons to doubt it, and how it lies in the frame."""

    located: Located
    doubts: tuple[str, ...]
    framing: Framing

    @classmethod
    def judged(cls, located: Located, hints: Hints) -> "Attempt":
        """Judge a grid. Raises `NoModuleError` if it is not of a module at all."""
        framing = framing_of(located) if hints.corners is None else Framing.CLEAR
        return cls(located, doubts_about(located, hints), framing)

    @property
    def grid(self) -> Grid:
        """Where the cells are."""
        return self.located.grid

    @property
    def lit_cells(self) -> int:
        """How many cells were seen, and not inferred."""
        return self.located.layout.across.count * self.located.layout.down.count

    @property
    def dark_strings(self) -> int:
        """How many strings were inferred."""
        layout = self.located.layout
        return self.grid.rows - layout.down.count + self.grid.cols - layout.across.count

    @property
    def is_mini(self) -> bool:
        """Whether it is a single cell or a mini-module."""
        return is_mini(self.grid.rows, self.grid.cols)

    @property
    def is_regular(self) -> bool:
        """Whether it is clearly a grid of cells, be it of a size that nobody makes."""
        return all(doubt.endswith(UNUSUAL) for doubt in self.doubts)

    @property
    def has_borders(self) -> bool:
        """Whether its cells are real ones, as they are many and each has its lines."""
        combs = (self.located.layout.across, self.located.layout.down)
        is_imposed = isinstance(combs[0].profile, RidgeProfile)
        are_found = all(comb.count > 2 and comb.found > 0.9 for comb in combs)
        return are_found and not (self.is_mini or is_imposed or self.is_of_modules)

    @cached_property
    def is_of_modules(self) -> bool:
        """Whether its cells are divided as modules are."""
        return is_lined_both_ways(self.located)

    @property
    def is_whole(self) -> bool:
        """Whether it is a module beyond doubt, and not cut by the frame."""
        return not self.doubts and self.framing is not Framing.CUT

    @cached_property
    def is_one(self) -> bool:
        """Whether it is whole, and nothing in it hints at several modules."""
        return self.is_whole and not may_be_several(self.located)

    @property
    def is_wide(self) -> bool:
        """Whether it has as many strings as a full-sized module."""
        strings = min(self.grid.rows, self.grid.cols)
        return strings >= MIN_FULL_STRINGS + (self.grid.shape != 1) and not self.is_mini

    @property
    def is_square(self) -> bool:
        """Whether it has as many rows as columns, as half a module may."""
        return self.grid.rows == self.grid.cols

    @property
    def is_full(self) -> bool:
        """Whether it is a whole, full-sized module that is lit all over and clear of the frame."""
        is_clear = self.framing is Framing.CLEAR
        return self.is_whole and self.is_wide and is_clear and not self.dark_strings

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether it can be neither half of a larger module nor the halves of two."""
        return self.is_full and self.is_one and not self.is_square and self.grid.shape == 1


def attempt(part: Part, thumbnail: Reduced, hints: Hints) -> Attempt:
    """Find a grid from its borders; if that leaves doubts, see whether a usual grid fits.

    Raises:
        NoModuleError: neither finds one.
    """
    first, failure = None, NoModuleError("its lit area has no four sides")
    try:
        first = Attempt.judged(locate(part, thumbnail, hints), hints)
    except NoModuleError as error:
        failure = error
    except np.linalg.LinAlgError:
        pass
    if first and not first.dark_strings and (first.is_one if first.is_mini else first.is_whole):
        return first
    with suppress(NoModuleError, np.linalg.LinAlgError):
        second = Attempt.judged(locate_by_template(part, thumbnail, hints), hints)
        if first is None or _is_better(second, first):
            return second
    if first is None:
        raise failure
    return first


def _is_better(second: Attempt, first: Attempt) -> bool:
    strings, length = sorted((first.grid.rows, first.grid.cols))
    pieces = pieces_of(first.grid.shape)
    if first.is_regular and pieces > 1 and (strings, 2 * length) in LAYOUTS[pieces]:
        return False  # It is one half of a module of cut cells.
    if first.dark_strings and second.lit_cells <= first.lit_cells:
        return False  # It has no new light to show, and would lose a dead substring.
    if first.doubts:
        return len(second.doubts) < len(first.doubts)
    return second.is_whole and second.lit_cells >= first.lit_cells
