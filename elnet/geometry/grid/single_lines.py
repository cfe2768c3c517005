"""The single dark lines along one axis, for grids whose borders no comb can be stretched over."""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads each of its parts when that is first used, and this one takes a second.

from elnet.geometry.grid.cell_borders import BEST_TOOTH, Comb
from elnet.geometry.grid.light_profile import Profile

# A line is at least this deep, and this share of the usual clear line. Fingers and grain are not.
MIN_DEPTH, MIN_SHARE = 0.03, 0.25
# As a share of the lit span. Nearer to its ends, a line is the rim of the outer cell.
RIM = 0.015


@dataclass(frozen=True)
class Lines:
    """Lines in order: the ``(count, 2)`` pixel columns of their flanks, and their depths."""

    flanks: np.ndarray
    depths: np.ndarray

    @classmethod
    def of(cls, profile: Profile, pitch: float) -> "Lines":
        """Find the lines inside the lit span that are narrow next to ``pitch``."""
        depths = profile.lines(pitch)
        peaks, _ = scipy.signal.find_peaks(depths, prominence=MIN_DEPTH)
        rim = RIM * profile.length
        peaks = peaks[(peaks > profile.start + rim) & (peaks < profile.end - rim)]
        if len(peaks):
            peaks = peaks[depths[peaks] > MIN_SHARE * np.percentile(depths[peaks], 75)]
        flanks = np.column_stack(scipy.signal.peak_widths(depths, peaks)[2:])
        # A wide gap may have several peaks, of which the first of the deepest stands for it.
        rank = np.argsort(np.argsort(-depths[peaks], kind="stable"))
        is_within = (peaks[:, None] > flanks[:, 0]) & (peaks[:, None] < flanks[:, 1])
        is_own = ~(is_within & (rank[:, None] > rank)).any(axis=1)
        return cls(flanks[is_own], depths[peaks][is_own])

    def __len__(self) -> int:
        return len(self.depths)

    @property
    def middles(self) -> np.ndarray:
        """The pixel column of each."""
        return np.asarray(self.flanks.mean(axis=1))

    @property
    def strengths(self) -> np.ndarray:
        """How much light each one takes away: its depth times its width."""
        return np.asarray(self.depths * np.diff(self.flanks)[:, 0])


def comb_through(profile: Profile, cells: np.ndarray) -> Comb:
    """Describe ``(count, 2)`` spans as a comb whose every tooth was seen."""
    borders = np.r_[cells[0, 0], (cells[1:, 0] + cells[:-1, 1]) / 2, cells[-1, 1]]
    return Comb(profile, borders, np.full(len(cells) - 1, BEST_TOOTH), 0, None)
