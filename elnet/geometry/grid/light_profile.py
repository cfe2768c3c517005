"""A rectified module projected onto one axis, after Mantel et al. (doi:10.1117/12.2528440)."""

import math

import cv2
import numpy as np

from elnet.geometry.plane.lit_area import LitArea
from elnet.geometry.plane.module_extent import Extent, runs_of
from elnet.geometry.plane.perspective import Span, View, widened

STRIPS = 24
# A strip takes part where it is at least this bright, next to the brightest one there.
MIN_STRIP_LEVEL = 0.35
DARK_LEVEL = 0.45
# A dark band at least this share of a cell wide is dead cells, and not a gap.
DEAD_WIDTH = 0.7
MAX_EDGE_GUESSES = 3
MAX_LINE_GUESSES = 5


class Profile:
    """The lines that cross a view's x axis. Positions are pixel columns of the view.

    Attributes:
        level: brightness above the background, where cells are about 1.
        start: where the lit span begins.
        end: where it ends.
        dark_bands: the ``(count, 2)`` unlit stretches that have lit cells on both sides.
    """

    def __init__(self, view: View, extent: Extent, within: Span, lit: LitArea) -> None:
        self.view, self.at_frame = view, extent.at_frame
        self.to_neighbour = extent.to_neighbour / view.pixel
        rows = view.rows_in(widened(within, -0.02 * (within[1] - within[0])))
        width = view.image.shape[1]
        strips = cv2.resize(view.image[rows], (width, STRIPS), interpolation=cv2.INTER_AREA)
        self.strips = np.maximum(0, (strips - lit.background) / (lit.foreground - lit.background))
        self.start, self.end = view.columns_at(extent.span).clip(0, width - 1).tolist()
        ranked = np.sort(self.strips, axis=0)
        self.level = ranked[STRIPS // 2 : -2].mean(axis=0)
        self.length = self.end - self.start
        brightest = ranked[-3]
        bands = runs_of(brightest < DARK_LEVEL * np.percentile(brightest, 75)) - 0.5
        margin = 0.06 * self.length
        self.dark_bands = bands[
            (bands[:, 0] > self.start + margin) & (bands[:, 1] < self.end - margin)
        ]
        self._lines: dict[int, np.ndarray] = {}

    def lines(self, pitch: float) -> np.ndarray:
        """Return the depth, from 0 to 1, of each dark line that is narrow next to ``pitch``.

        Each strip is divided by its own background, which cancels vignetting and the differences
        between cells. The median over strips keeps only lines that cross the whole module.
        """
        reach = 2 ** min(max(round(math.log2(pitch / 6)), 2), 9)
        if reach not in self._lines:
            kernel = np.ones((1, 2 * reach + 1), np.uint8)
            background = cv2.morphologyEx(self.strips, cv2.MORPH_CLOSE, kernel)
            depth = 1 - (self.strips + 0.03) / (background + 0.03)
            is_live = background >= MIN_STRIP_LEVEL * background.max(axis=0)
            ranked = np.sort(np.where(is_live, depth, np.inf), axis=0)
            middle = (is_live.sum(axis=0) - 1) // 2
            self._lines[reach] = np.take_along_axis(ranked, middle[None], axis=0)[0]
        return self._lines[reach]

    def periodicity(self, pitch: float) -> float:
        """Return the autocorrelation of the lines at a lag of about ``pitch``."""
        lines = self.lines(pitch)[int(self.start) : int(self.end)]
        lines = lines - lines.mean()
        lags = range(max(1, int(0.93 * pitch)), min(len(lines) - 1, int(1.05 * pitch) + 2))
        found = [lines[lag:] @ lines[:-lag] / (len(lines) - lag) for lag in lags]
        return float(max(found, default=0) / (lines.var() + 1e-12))

    def outer_edges(self, side: int) -> np.ndarray:
        """Guess where the cells begin (side 0) or end (side 1), from the inside out.

        A lit backsheet, glow and the frame each make an edge of their own outside the true one.
        """
        rough, inward = (self.start, 1) if side == 0 else (self.end, -1)
        rise = inward * np.gradient(cv2.GaussianBlur(self.level[None], (5, 1), 1)[0])
        offsets = inward * (np.arange(len(rise)) - rough)
        near = (offsets > -0.02 * self.length - 3) & (offsets < 0.14 * self.length + 3)
        peaks = _peaks(np.where(near, rise, 0), 4 * MAX_EDGE_GUESSES)
        # A busbar's inner flank rises too, but with the cell's full brightness just outside it.
        outside = np.array([self._brightest_outside(peak, rough, inward) for peak in peaks])
        inside = self.level[np.clip(peaks + inward * 4, 0, len(rise) - 1)]
        peaks = peaks[(outside < 0.75 * inside) & (rise[peaks] > 0.01)][:MAX_EDGE_GUESSES]
        peaks = peaks[np.argsort(-offsets[peaks])]
        edges = [_vertex(rise, peak) for peak in peaks]
        return np.array([*edges, rough] if self.at_frame[side] or not edges else edges)

    def inner_lines(self, side: int) -> np.ndarray:
        """Return the deepest lines near one end: where whole cells may start if it is cut off."""
        lines = self.lines(self.length / 8)
        offsets = np.arange(len(lines)) - self.start
        offsets = (offsets if side == 0 else self.length - offsets) / self.length
        near = (offsets > 0.005) & (offsets < 0.25)
        return _peaks(np.where(near, lines, 0), MAX_LINE_GUESSES).astype(float)

    def _brightest_outside(self, peak: int, rough: float, inward: int) -> float:
        low, high = sorted((peak - 2 * inward, round(rough) - 2 * inward))
        is_within = inward * (peak - rough) > 0
        outside = self.level[max(0, low) : max(1, high + 1)]
        return float(outside.max(initial=0)) if is_within else 0.0


def _peaks(values: np.ndarray, count: int) -> np.ndarray:
    inner = values[1:-1]
    found = np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner > 0)) + 1
    found = found[np.argsort(-values[found])][:count]
    return found[values[found] > 0.25 * values[found].max(initial=0)]


def _vertex(values: np.ndarray, peak: int) -> float:
    """Place a peak between pixels, by the parabola through it and its neighbours."""
    before, at, after = values[peak - 1 : peak + 2]
    return float(peak + np.clip((before - after) / (2 * (before - 2 * at + after) - 1e-12), -1, 1))
