"""Busbars: finding them whichever way they run, measuring them, and painting them out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import scipy  # It loads each of its parts when that is first used.

# All as shares of the cell's side.
MARGIN = 0.025
SMOOTHING = 0.003
TOLERANCE = 0.03
# A dip in the profile counts from this share of the cell's brightness.
MIN_DEPTH = 0.03
# The faintest busbar has at least this share of the sharpness of the clearest.
MIN_LIKENESS = 0.25
# The first of n busbars lies about 0.5 / n from the edge, and never past this over n.
MAX_FIRST_GAP = 0.9
# A flank ends where its slope has fallen to this share of its steepest.
FLAT_SLOPE = 0.15


@dataclass(frozen=True)
class Busbars:
    """Where a cell's busbars lie, as shares of its side. ``centres`` is empty if it has none."""

    horizontal: bool
    centres: tuple[float, ...]

    def spans(self, cell: np.ndarray) -> np.ndarray:
        """Return ``(busbars, 2)``: where each one's dark band starts and ends, in pixels.

        As in Karimi et al. (2020), a band reaches from the profile's minimum outwards until the
        profile is flat again. It never reaches past half way to the next busbar.
        """
        profile = _profile(cell, self.horizontal)
        slope, side = np.gradient(profile), len(profile)
        centres = np.array(self.centres) * side
        limits = np.r_[MARGIN * side, (centres[1:] + centres[:-1]) / 2, (1 - MARGIN) * side]
        spans = []
        for centre, low, high in zip(centres.astype(int), limits[:-1], limits[1:], strict=False):
            before = _flank(-slope[int(low) : centre + 1][::-1])
            spans.append((centre - before, centre + _flank(slope[centre : int(high) + 1])))
        return np.reshape(spans, (-1, 2))

    def mask(self, cell: np.ndarray) -> np.ndarray:
        """Mark the pixels of the busbars."""
        lines = np.zeros(cell.shape[0 if self.horizontal else 1], dtype=bool)
        for start, end in self.spans(cell):
            lines[max(0, int(start)) : int(np.ceil(end)) + 1] = True
        return np.broadcast_to(lines[:, None] if self.horizontal else lines, cell.shape)


def find_busbars(cell: np.ndarray) -> Busbars:
    """Find the narrow dark lines that cross the whole cell at even spacing, as no cracks do."""
    options = [
        (sharpness, Busbars(horizontal, centres))
        for horizontal in (True, False)
        for sharpness, centres in _combs(*_dips(_profile(cell, horizontal)))
    ]
    return max(options, key=lambda option: option[0], default=(0, Busbars(True, ())))[1]


def remove_busbars(cell: np.ndarray, busbars: Busbars) -> np.ndarray:
    """Fill each busbar by interpolating between the pixels on its two sides."""
    covered = busbars.mask(cell)[:, 0] if busbars.horizontal else busbars.mask(cell)[0]
    if covered.all():
        return cell
    lines = cell if busbars.horizontal else cell.T
    kept = np.flatnonzero(~covered)
    position = np.interp(np.arange(len(lines)), kept, np.arange(len(kept)))
    share = (position % 1).astype(np.float32)[:, None]
    below, above = (lines[kept[near(position).astype(int)]] for near in (np.floor, np.ceil))
    filled = (1 - share) * below + share * above
    return np.ascontiguousarray(filled if busbars.horizontal else filled.T)


def _profile(cell: np.ndarray, horizontal: bool) -> np.ndarray:
    lines = cell if horizontal else cell.T
    inset = lines.shape[1] // 8  # Clear of chamfered corners.
    profile = np.median(lines[:, inset : lines.shape[1] - inset], axis=1).astype(float)
    return scipy.ndimage.gaussian_filter1d(profile, max(0.5, SMOOTHING * len(profile)))


def _dips(profile: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle of each dip, and its sharpness: its depth over the root of its width."""
    side = len(profile)
    level = np.percentile(profile, 75) or 1.0
    _, shape = scipy.signal.find_peaks(
        -profile / level, prominence=MIN_DEPTH, width=0, distance=1 + side / 50
    )
    middles = ((shape["left_ips"] + shape["right_ips"]) / 2 + 0.5) / side
    inside = np.abs(middles - 0.5) < 0.5 - MARGIN
    return middles[inside], (shape["prominences"] / np.sqrt(shape["widths"] / side))[inside]


def _combs(middles: np.ndarray, sharpness: np.ndarray) -> Iterator[tuple[float, tuple[float, ...]]]:
    """Yield each set of dips that is centred, evenly spaced and alike, with its total sharpness."""
    for first, last in combinations_with_replacement(np.sort(middles), 2):
        if abs(first + last - 1) > 2 * TOLERANCE:
            continue
        for count in range(2, len(middles) + 1) if last > first else (1,):
            gaps = np.abs(np.linspace(first, last, count)[:, None] - middles)
            near = gaps < min(TOLERANCE, 0.2 / count)
            chosen = (near * sharpness).argmax(axis=1)
            spans_the_cell = first < MAX_FIRST_GAP / count
            is_alike = sharpness[chosen].min() >= MIN_LIKENESS * sharpness[chosen].max()
            if near.any(axis=1).all() and spans_the_cell and is_alike:
                yield float(sharpness[chosen].sum()), tuple(middles[chosen].tolist())


def _flank(rise: np.ndarray) -> float:
    """Return how far out a slope that starts at a busbar's centre takes to level off."""
    if not rise.size or rise.max() <= 0:
        return 0.0
    steepest = int(rise.argmax())
    excess = rise[steepest:] - FLAT_SLOPE * rise[steepest]
    if (excess > 0).all():
        return float(len(rise) - 1)
    end = int(np.argmax(excess <= 0))
    return steepest + end - float(excess[end] / (excess[end] - excess[end - 1]))
