"""Dividing one axis into cells: a comb of equally spaced borders, each then refined."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from elnet.geometry.grid.busbars_or_borders import brightness_steps, irregularity
from elnet.geometry.grid.light_profile import DEAD_WIDTH, Profile

MAX_CELLS = 30
MIN_PITCH_PIXELS = 10
MIN_CELLS_FOR_CENTRE_GAP = 12
# A border that is there earns up to 1, and one that is missing costs up to 3, so a comb that
# also has teeth between the borders loses.
BEST_TOOTH, WORST_TOOTH = 1.0, -3.0
FAINTEST_LINE = 0.012
LEFT_OUT_COST = 2.0
STEP_BONUS = 0.4
IRREGULARITY_COST = 5.0


@dataclass(frozen=True)
class Comb:
    """One way to divide a profile.

    Attributes:
        borders: the two ends, and the teeth between them.
        evidence: for or against a line at each tooth.
        centre_gap: how much wider the middle gap is, as in a half-cut module.
        edges: measured places for the two ends to move to; None if the user gave them.
    """

    profile: Profile
    borders: np.ndarray
    evidence: np.ndarray
    centre_gap: float
    edges: list[np.ndarray] | None

    @cached_property
    def count(self) -> int:
        """The number of cells."""
        return len(self.borders) - 1

    @cached_property
    def pitch(self) -> float:
        """From one cell to the next, in pixels."""
        return float(self.borders[-1] - self.borders[0] - self.centre_gap) / self.count

    @property
    def found(self) -> float:
        """The share of the teeth at which there is a line."""
        return float((self.evidence > 0).mean()) if self.count > 1 else 1.0

    @cached_property
    def cells(self) -> np.ndarray:
        """``(count, 2)`` first and last pixel column of each cell's lit width."""
        return self.borders[None] if self.count == 1 else _refine(self)

    @cached_property
    def inner_lines(self) -> np.ndarray:
        """The depth of the lines that repeat in every cell, from near one border to the next."""
        lines = self.profile.lines(self.pitch / 4)
        points = self.cells[:, :1] + np.diff(self.cells) * np.linspace(0.08, 0.92, 200)
        return np.asarray(np.median(np.interp(points, np.arange(len(lines)), lines), axis=0))

    @cached_property
    def is_lined(self) -> bool:
        """Whether the cells have lines inside along this axis, as busbars are."""
        return bool(self.inner_lines.max() > 3 * np.median(self.inner_lines) + FAINTEST_LINE)

    @cached_property
    def hope(self) -> float:
        """The most that `score` can be."""
        return float(self.evidence.sum()) + STEP_BONUS * (self.count - 1)

    @cached_property
    def score(self) -> float:
        """The evidence for these borders, corrected for whether what they bound are cells."""
        if self.count == 1:
            return 0.0
        profile, cells = self.profile, self.cells
        per_tooth = STEP_BONUS * brightness_steps(profile, cells)
        per_tooth -= IRREGULARITY_COST * irregularity(profile, cells)
        return float(self.evidence.sum() + per_tooth * (self.count - 1))


def candidate_combs(profile: Profile, count: int | None, fixed_ends: bool) -> list[Comb]:
    """Return the best comb for every number of cells, or only that for ``count``."""
    edges = [
        np.array([end]) if fixed_ends else profile.outer_edges(side)
        for side, end in enumerate((profile.start, profile.end))
    ]
    # Where the frame cuts the module, whole cells start at some line further in.
    cut_edges = [
        np.r_[edges[side], profile.inner_lines(side)] if profile.at_frame[side] else edges[side]
        for side in (0, 1)
    ]
    most = int(np.clip(profile.length / MIN_PITCH_PIXELS, 1, MAX_CELLS))
    middle = (edges[0][0] + edges[1][0]) / 2
    first, last = _gap_at(profile.lines(profile.length / 6), middle, round(profile.length / 200))
    centre = float(np.nan_to_num(last - first))
    combs = []
    for n in [count] if count else range(1, most + 1):
        placed = _place(profile, n, centre, *(cut_edges if n > 4 and not count else edges))
        combs.append(Comb(profile, *placed, None if fixed_ends else edges))
    return combs


def _tolerance(profile: Profile, pitch: float) -> int:
    return round(max(1.5, 0.015 * pitch, 0.002 * profile.length))


def _place(
    profile: Profile, count: int, centre_width: float, starts: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Stretch a comb between each pair of ends, and keep the one whose teeth fit best."""
    if count == 1:
        return np.array([starts[0], ends[0]]), np.empty(0), 0
    pitch = profile.length / count
    gaps = np.zeros((1, 1))
    if count % 2 == 0 and count >= MIN_CELLS_FOR_CENTRE_GAP and centre_width < pitch:
        gaps = centre_width * np.array([[0], [0.5], [0.7], [0.9]])
    start, end = starts[:, None, None, None], ends[None, :, None, None]
    index = np.arange(count + 1)
    past_centre = (np.sign(index - count / 2) + 1) / 2
    borders = start + (end - start - gaps) * index / count + gaps * past_centre
    borders = borders.reshape(-1, count + 1)
    gaps = np.tile(gaps.ravel(), len(starts) * len(ends))

    lines = profile.lines(pitch)
    near = cv2.dilate(lines[None], np.ones((1, 2 * _tolerance(profile, pitch) + 1)))[0]
    teeth = borders[:, 1:-1].round().astype(int).clip(0, len(lines) - 1)
    depths = near[teeth]
    lit = slice(int(profile.start), int(profile.end) + 1)
    grain = np.partition(lines[lit], quartile := len(lines[lit]) // 4)[quartile]
    # Borders are alike, so one far fainter than the others is something else.
    typical = np.sort(depths)[:, [-1 - (count - 1) // 3]]
    floor = np.maximum(2.5 * grain + FAINTEST_LINE, 0.25 * typical)
    # Among many busbars any tooth may find a line, so finding one says less.
    ranked = np.sort(near[lit])
    fainter = np.searchsorted(ranked, np.maximum(floor, 0.6 * typical), side="right")
    luck = (len(ranked) - fainter) / len(ranked)
    evidence = np.minimum(2 * np.log(depths / floor + 1e-3), BEST_TOOTH * (1 - luck) ** 2)
    evidence = evidence.clip(min=WORST_TOOTH)
    for first, last in profile.dark_bands:
        evidence = _in_dark_band(evidence, teeth, first, last, pitch)
    exactness = lines[teeth].mean(axis=1) / (lines[lit].max() + 1e-6)
    # A comb pays for lit cells that it leaves out, and a little for starting at a less likely edge.
    left_out = np.maximum(0, (profile.length - np.ptp(borders, axis=1)) / pitch - 0.5)
    evidence = evidence - LEFT_OUT_COST * left_out[:, None] / (count - 1) * (evidence > 0)
    rank = np.add.outer(np.arange(len(starts)), np.arange(len(ends))).clip(max=2)
    preference = 0.3 * exactness - 0.05 * gaps / pitch - 0.15 * rank.repeat(len(gaps) // rank.size)
    best = int(np.argmax(evidence.sum(axis=1) + preference))
    return borders[best], evidence[best], float(gaps[best])


def _in_dark_band(
    evidence: np.ndarray, teeth: np.ndarray, first: float, last: float, pitch: float
) -> np.ndarray:
    """Judge teeth where no line can be seen: in a wide gap, or among dead cells."""
    if last - first < 0.1 * pitch:
        return evidence
    slack = 0.08 * pitch
    within = (teeth > first - slack) & (teeth < last + slack)
    if last - first < DEAD_WIDTH * pitch:
        return np.where((teeth > first) & (teeth < last), BEST_TOOTH, evidence)
    at_rim = (np.abs(teeth - first) < slack) | (np.abs(teeth - last) < slack)
    is_aligned = (at_rim.sum(axis=1) == 2) | (within.sum(axis=1) == 1)
    return np.where(within, np.where(is_aligned, BEST_TOOTH, -BEST_TOOTH)[:, None], evidence)


def _refine(comb: Comb) -> np.ndarray:
    """Move each border to its own line, and measure the gap that it leaves between two cells."""
    profile, pitch, inner = comb.profile, comb.pitch, comb.borders[1:-1]
    tolerance = _tolerance(profile, pitch)
    gaps = np.array([_gap_at(profile.lines(pitch), border, tolerance) for border in inner])
    for first, last in profile.dark_bands:
        within = (inner > first - tolerance) & (inner < last + tolerance)
        if last - first > DEAD_WIDTH * pitch and within.sum() > 1:
            gaps[within] = np.nan
        elif last - first > 0.2 * pitch:
            gaps[within] = first, last
    gaps[comb.evidence <= 0] = np.nan
    cells = _regular_cells(comb, gaps)
    if comb.edges is None:
        cells[0, 0], cells[-1, 1] = comb.borders[[0, -1]]
    else:
        cells[0, 0] = _snap(cells[0, 0], comb.edges[0], comb)
        cells[-1, 1] = _snap(cells[-1, 1], comb.edges[1], comb)
    return cells


def _gap_at(lines: np.ndarray, border: float, tolerance: int) -> tuple[float, float]:
    """Return where the line nearest ``border`` falls to half its depth, on either side."""
    low = int(np.clip(round(border) - tolerance, 0, len(lines) - 1))
    peak = low + int(lines[low : low + 2 * tolerance + 1].argmax())
    half, flanks = lines[peak] / 2, []
    for outward in (lines[peak::-1], lines[peak:]):
        steps = int(np.argmax(outward < half))
        inner, outer = outward[steps - 1], outward[steps]
        flanks.append(steps - (half - outer) / (inner - outer) if steps else np.nan)
    return peak - flanks[0], peak + flanks[1]


def _regular_cells(comb: Comb, gaps: np.ndarray) -> np.ndarray:
    """Keep the measured gaps that agree with the rest, and put the others on the comb."""
    count, pitch, inner = comb.count, comb.pitch, comb.borders[1:-1]
    widths, shifts = gaps[:, 1] - gaps[:, 0], gaps.mean(axis=1) - inner
    is_centre = (np.arange(1, count) == count / 2) & (count >= MIN_CELLS_FOR_CENTRE_GAP)
    is_usual = np.isfinite(widths) & ~is_centre
    usual = float(np.percentile(widths[is_usual], 40)) if is_usual.any() else 0.0
    is_usual &= np.abs(widths - usual) < max(0.03 * pitch, 0.4 * usual)

    # Equal cells and gaps put border i this far from an equal division of the lit span.
    expected = usual * (np.arange(count + 1) / count - 0.5)
    trend = np.zeros(count + 1)
    if is_usual.sum() > 2:
        residuals = (shifts - expected[1:-1])[is_usual]
        trend = np.polyval(np.polyfit(inner[is_usual], residuals, 1), comb.borders)
    centres = comb.borders + expected + trend
    halves = np.r_[usual, np.where(is_centre, usual + comb.centre_gap, usual), usual] / 2
    centres[1:-1][is_usual] = gaps.mean(axis=1)[is_usual]
    cells = np.column_stack([(centres + halves)[:-1], (centres - halves)[1:]])
    if is_centre.any():  # The cells beside the centre gap are as wide as the others.
        left, width = count // 2 - 1, np.median(np.diff(cells))
        reach = min(width, (cells[left + 1, 1] - cells[left, 0] - usual) / 2)
        cells[left, 1], cells[left + 1, 0] = cells[left, 0] + reach, cells[left + 1, 1] - reach
    return cells


def _snap(expected: float, edges: np.ndarray, comb: Comb) -> float:
    """Move an outer border to a measured edge, if there is one where the comb expects it."""
    nearest = edges[np.abs(edges - expected).argmin()]
    is_expected = abs(nearest - expected) < 0.01 * comb.pitch
    return float(nearest if is_expected or comb.count == 2 else expected)
