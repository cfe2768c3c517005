"""The grid of a shattered or faint module, found by trying each usual one.

Its ridges are too weak a sign to find any grid by, and enough to choose among those that are made.
"""

from functools import cache
from math import log

import cv2
import numpy as np

from elnet.geometry.grid.cell_borders import Comb
from elnet.geometry.grid.light_profile import Profile
from elnet.geometry.grid.rows_and_columns import CLEAR_LEAD, Layout
from elnet.geometry.grid.usual_grids import TILT_STRETCH, pieces_of, usual_grids
from elnet.geometry.plane.dark_lines import ridge_bands, significance
from elnet.geometry.plane.lit_area import LitArea, NoModuleError
from elnet.geometry.plane.module_extent import Extent, runs_of
from elnet.geometry.plane.perspective import Span, View, widened

# In standard errors: a line counts for a border above this, and fully from twice as much.
FAINTEST_LINE = 2.5
# Borders are alike, so one far fainter than the usual line is something else.
MIN_LINE_SHARE = 0.22
WORST_TOOTH = -2.0
# How far from the rough extent the cells may begin, in wafers: inwards is past a lit backsheet.
END_SHIFTS = np.linspace(-0.2, 0.36, 57)
CENTRE_GAPS = np.linspace(0, 0.24, 13)
MIN_LIKENESS = 0.5
EDGE_WORTH = 1.5
MIN_MEAN_EVIDENCE = 0.4
# Busbars can pass for borders, so the cells' shape must say more here than it does elsewhere.
MAX_STRETCH = TILT_STRETCH + 0.04


class RidgeProfile(Profile):
    """A profile whose lines are measured in standard errors, and of any depth."""

    def __init__(self, view: View, extent: Extent, within: Span, lit: LitArea) -> None:
        super().__init__(view, extent, within, lit)
        self.dark_bands = np.empty((0, 2))
        rows = view.rows_in(widened(within, -0.01 * (within[1] - within[0])))
        bands = ridge_bands(view.image[rows], lit.background, lit.foreground)
        self._ridges = np.maximum(0, significance(bands, bands.mean(axis=0)))

    def lines(self, pitch: float) -> np.ndarray:
        """Return how surely a straight dark line runs at each column."""
        return np.asarray(self._ridges)


def choose_usual_layout(
    across: Profile, down: Profile, rows: int | None, cols: int | None
) -> Layout:
    """Pick the usual grid whose borders show best, among those with the counts that were given."""
    proportion = across.length * across.view.pixel / (down.length * down.view.pixel)
    place = cache(_place)
    scored = []
    for down_count, across_count, shape in usual_grids():
        if rows not in (None, down_count) or cols not in (None, across_count):
            continue
        if abs(log(proportion * down_count / across_count / shape)) > MAX_STRETCH:
            continue
        if _line_count(across) < across_count / 2 or _line_count(down) < down_count / 2:
            continue
        x = place(across, across_count, pieces_of(shape) if shape < 1 else 1)
        y = place(down, down_count, pieces_of(shape) if shape > 1 else 1)
        # Busbars run one way, and cut cells are cut across them.
        if pieces_of(shape) == 3 and _is_bare(y if shape < 1 else x):
            continue  # As in `choose_layout`: these may be busbars.
        bare = (x, y) if shape == 1 else (x if shape < 1 else y,)
        if min(x.evidence.mean(), y.evidence.mean()) > MIN_MEAN_EVIDENCE and any(
            map(_is_bare, bare)
        ):
            scored.append((float(x.evidence.sum() + y.evidence.sum()), x, y))
    if not scored:
        raise NoModuleError("it shows no grid of cells, nor a single cell")
    scored.sort(key=lambda one: -one[0])
    lead = scored[0][0] - scored[1][0] if len(scored) > 1 else CLEAR_LEAD
    return Layout(scored[0][1], scored[0][2], min(lead, CLEAR_LEAD))


def _place(profile: Profile, count: int, pieces: int) -> Comb:
    """Slide both ends of a comb, and widen its centre gap, until its teeth meet the most lines."""
    wafer = pieces * profile.length / count
    start = (profile.start + wafer * END_SHIFTS)[:, None, None, None]
    end = (profile.end - wafer * END_SHIFTS)[None, :, None, None]
    gaps = wafer * (CENTRE_GAPS if pieces > 1 else np.zeros(1))[:, None]
    index = np.arange(count + 1)
    borders = start + (end - start - gaps) * index / count
    borders = borders + gaps * (np.sign(index - count / 2) + 1) / 2

    lines = profile.lines(wafer)
    near = cv2.dilate(lines[None], np.ones((1, 2 * max(1, round(0.012 * wafer)) + 1)))[0]
    teeth = borders.round().astype(np.int32).clip(0, len(lines) - 1)
    floor = _floor(profile)
    worth = (near / floor - 1) * np.where(near < floor, -WORST_TOOTH, 1)
    evidence = worth.clip(max=1)[teeth[..., 1:-1]]
    if pieces > 1:  # The centre gap is too wide to be a line.
        evidence[..., count // 2 - 1] = evidence[..., count // 2 - 1].clip(min=0.5)
    exactness = np.sqrt(lines / (lines.max() + 1e-6))[teeth[..., 1:-1]].mean(axis=-1)
    # Busbars repeat as borders do, but a comb on them does not end where the light does.
    edges = _rise(profile, 0, wafer)[teeth[..., 0]] + _rise(profile, 1, wafer)[teeth[..., -1]]
    scores = evidence.sum(axis=-1) + exactness + EDGE_WORTH * edges - gaps[:, 0] / wafer
    best = np.unravel_index(scores.argmax(), scores.shape)
    if pieces > 1:  # Every second or third tooth is a border of whole cells too.
        depths = near[teeth[best][1:-1]]
        usual = [np.median(depths[first::pieces]) for first in range(pieces)]
        evidence = evidence - (min(usual) < MIN_LIKENESS * max(usual))
    ends = [borders[best][:1], borders[best][-1:]]
    return Comb(profile, borders[best], evidence[best], float(gaps[best[2], 0]), ends)


def _line_count(profile: Profile) -> int:
    return len(runs_of(profile.lines(0) > _floor(profile)))


def _floor(profile: Profile) -> float:
    """Return the least that counts as a line, going by the clearest in each fifth of the module."""
    margin = round(0.03 * profile.length)
    lines = profile.lines(0)[int(profile.start) + margin : int(profile.end) - margin]
    typical = np.median([fifth.max(initial=0) for fifth in np.array_split(lines, 5)])
    return max(FAINTEST_LINE, MIN_LINE_SHARE * float(typical))


def _rise(profile: Profile, side: int, wafer: float) -> np.ndarray:
    """Score each column, from 0 to 1, as the place where the cells begin (side 0) or end."""
    rough, inward = (profile.start, 1) if side == 0 else (profile.end, -1)
    rise = inward * np.gradient(cv2.GaussianBlur(profile.level[None], (0, 1), 0.025 * wafer)[0])
    offsets = inward * (np.arange(len(rise)) - rough) / wafer
    near = (offsets > END_SHIFTS[0]) & (offsets < END_SHIFTS[-1])
    score = (rise / (rise[near].max() + 1e-9)).clip(0, 1)
    if profile.at_frame[side]:
        score = np.maximum(score, np.exp(-((offsets / 0.05) ** 2)))
    return np.asarray(score)


def _is_bare(comb: Comb) -> bool:
    """Whether no line repeats inside the cells. If some does both ways, the cells are smaller."""
    lines = comb.profile.lines(comb.pitch)
    points = comb.borders[:-1, None] + np.diff(comb.borders)[:, None] * np.linspace(-0.05, 0.85, 91)
    folded = np.median(np.interp(points, np.arange(len(lines)), lines), axis=0)
    return bool(folded[20:].max() < 0.5 * folded[:11].max())
