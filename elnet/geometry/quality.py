"""Reasons to doubt a grid, and how sharp its photo is."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.extent import runs_of
from elnet.geometry.layout import MAX_MINI_SIDE, is_usual, nominal_shape
from elnet.geometry.locate import Hints, Located
from elnet.geometry.outline import LIT_LEVEL, NoModuleError
from elnet.geometry.profile import Profile

MIN_SHARPNESS = 0.28
MIN_CELL_PIXELS = 24
MAX_BUSBARS = 18
MIN_BORDERS_FOUND = 0.8
MIN_LEAD = 0.7
MIN_LIT_SHARE = 0.56
MIN_STRAIGHTNESS = 0.35
MAX_STRETCH = 0.25
MAX_WIDTH_SPREAD = 0.08
# How far, in cell widths, a corner may be outside the photo; a crop can shave the margin.
MAX_OVERHANG = 0.06
# How near to the frame a side must come to be touching it, and how far to be clear of it.
TOUCHING, CLEAR = 0.02, 0.12
OVERRIDE = "check the overlay, and give --rows, --cols or --corners if it is wrong"


@dataclass(frozen=True)
class Quality:
    """A sharpness from 0 to 1, and what a person should know about the grid."""

    sharpness: float
    warnings: tuple[str, ...]


def assess(located: Located, hints: Hints) -> Quality:
    """Judge a grid. Raises `NoModuleError` if the photo is not of a module at all."""
    grid = located.grid
    is_given = hints.corners is not None or None not in (hints.rows, hints.cols)
    doubts = list(_doubts(located, hints))
    if grid.rows * grid.cols == 1 and not is_given:
        signs = _signs_of_a_cell(located)
        if signs < 2:
            raise NoModuleError("it shows no grid of cells, nor a single cell")
        if signs == 2:
            doubts.append("this may not be a cell")
    warnings = [f"{', '.join(doubts)}: {OVERRIDE}"] if doubts else []
    if hints.corners is None:
        warnings += _framing(located)
    dark = grid.rows - located.layout.down.count + grid.cols - located.layout.across.count
    if dark:
        warnings.append(f"{dark} dark string(s) at the edge were added to the grid by inference")
    combs = (located.layout.across, located.layout.down)
    pitch = max(comb.pitch for comb in combs)
    sharpness = min(_sharpness(profile, pitch) for profile in located.profiles)
    if sharpness < MIN_SHARPNESS:
        warnings.append("the photo is blurred, so fine cracks will not show; focus and retake it")
    if min(grid.cell_size) < MIN_CELL_PIXELS:
        warnings.append(f"cells are only {min(grid.cell_size)} pixels wide; move closer")
    return Quality(sharpness, tuple(warnings))


def _doubts(located: Located, hints: Hints) -> Iterator[str]:
    grid, layout = located.grid, located.layout
    if None in (hints.rows, hints.cols):
        if not is_usual(grid.rows, grid.cols):
            yield f"{grid.rows}×{grid.cols} is an unusual grid"
        if layout.lead < MIN_LEAD:
            yield "another grid fits nearly as well"
    if min(layout.across.found, layout.down.found) < MIN_BORDERS_FOUND:
        yield "some cell borders cannot be seen"
    if located.straightness < MIN_STRAIGHTNESS and grid.rows * grid.cols > 1:
        yield "the module's lines could not be made straight"
    widths = [np.diff(spans) for spans in (grid.across, grid.down)]
    shape, stretch = nominal_shape(*(float(np.median(width)) for width in widths))
    is_half_cut = max(grid.rows, grid.cols) >= 2 * min(grid.rows, grid.cols)
    if stretch > MAX_STRETCH or (shape != 1 and not is_half_cut):
        yield "the cells are not shaped like whole or half cells"
    if max(np.ptp(width) / np.median(width) for width in widths) > MAX_WIDTH_SPREAD:
        yield "the cells differ in size"
    strips = _inner(layout.across.profile, layout.across.cells.ravel()[[0, -1]])[1]
    if (strips > LIT_LEVEL).mean() < MIN_LIT_SHARE:
        yield "much of the grid is dark"
    if _unexplained_gap(located):
        yield "a wide gap suggests two modules"


def _unexplained_gap(located: Located) -> bool:
    grid = located.grid
    width = max(np.median(np.diff(spans)) for spans in (grid.across, grid.down))
    gaps = [spans[1:, 0] - spans[:-1, 1] for spans in (grid.across, grid.down) if len(spans) > 2]
    return any(gap.max() - np.median(gap) > 0.4 * width for gap in gaps)


def _framing(located: Located) -> list[str]:
    """Warn if the module runs out of the photo, unless the photo was cropped to it all round."""
    grid = located.grid
    height, width = grid.plane.shape
    x, y = grid.corners.reshape(-1, 2).T + 0.5
    room = np.array([x.min(), y.min(), width - x.max(), height - y.max()]) / max(grid.cell_size)
    combs = (located.layout.across, located.layout.down)
    leaves_part_of_a_cell = any(
        any(comb.profile.at_frame) and comb.profile.length - np.ptp(comb.cells) > 0.15 * comb.pitch
        for comb in combs
    )
    is_cut = room.min() < -MAX_OVERHANG or leaves_part_of_a_cell
    if is_cut:
        return ["the module is cut off by the frame, or touches another; retake it with a margin"]
    # Next to a few cells, more at the frame are as likely the same mini-module as another.
    may_go_on = any(
        comb.count <= MAX_MINI_SIDE and comb.profile.to_neighbour < 0.3 * comb.pitch
        for comb in combs
    )
    if may_go_on or (room.min() < TOUCHING and room.max() > CLEAR):
        return ["the module reaches the frame and may go on beyond it; retake it with a margin"]
    return []


def _signs_of_a_cell(located: Located) -> int:
    """Count what marks a lone cell: busbars, their symmetry, dark corners, and even light."""
    combs = (located.layout.across, located.layout.down)
    (lines, strips), (other_lines, _) = (_inner(comb.profile, comb.cells[0]) for comb in combs)
    lines = max(lines, other_lines, key=lambda found: found.max() - 3 * np.median(found))
    bars = runs_of(lines > max(0.1, 4 * np.median(lines), lines.max() / 3)).mean(axis=1)
    has_busbars = 2 <= len(bars) <= MAX_BUSBARS
    is_symmetric = has_busbars and np.abs(bars + bars[::-1] - len(lines)).max() < 0.07 * len(lines)
    level = np.median(strips)
    has_dark_corners = located.profiles[0].strips[[0, -1]][:, [0, -1]].max() < 0.7 * level
    is_even = np.percentile(strips, 10) > 0.55 * np.percentile(strips, 90)
    return sum(map(int, (has_busbars, is_symmetric, has_dark_corners, is_even)))


def _inner(profile: Profile, span: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    margin = 0.03 * (span[1] - span[0])
    part = slice(max(0, round(span[0] + margin)), round(span[1] - margin) + 2)
    return profile.lines(profile.length / 10)[part], profile.strips[:, part]


def _sharpness(profile: Profile, pitch: float) -> float:
    """Return the share of the steepest slopes that blurring by 1 % of a cell takes away.

    A photo that is blurred already has little to lose.
    """
    # The first, slight blur is there to keep noise from counting as detail.
    sharp = cv2.GaussianBlur(profile.strips, (0, 1), max(0.5, 0.003 * pitch))
    blurred = cv2.GaussianBlur(sharp, (0, 1), max(1, 0.01 * pitch))
    before, after = (np.diff(strips, axis=1) ** 4 for strips in (sharp, blurred))
    return float(1 - np.sqrt(after.sum() / (before.sum() + 1e-20)))
