"""Reasons to doubt a grid."""

from collections.abc import Iterator

import numpy as np

from elnet.geometry.grid.busbars_or_borders import brightness_steps
from elnet.geometry.grid.cell_borders import FAINTEST_LINE, Comb
from elnet.geometry.grid.damaged_modules import RidgeProfile
from elnet.geometry.grid.light_profile import DEAD_WIDTH, Profile
from elnet.geometry.grid.locate import Hints, Located
from elnet.geometry.grid.usual_grids import MAX_STRETCH, is_mini, is_usual, nominal_shape
from elnet.geometry.plane.dark_lines import MIN_TRACED, ridge_bands, significance
from elnet.geometry.plane.lit_area import LIT_LEVEL, NoModuleError
from elnet.geometry.plane.module_extent import runs_of
from elnet.geometry.plane.seam_depth import seam_depth

MAX_BUSBARS = 18
MIN_BORDERS_FOUND = 0.8
MIN_LEAD = 0.7
MIN_LIT_SHARE = 0.56
MIN_STRAIGHTNESS = 0.35
MAX_WIDTH_SPREAD = 0.08
MIN_BUSBAR_DEPTH = 0.1
# Busbars run one way only. With more lines than this the other way too, a cell is a grid.
MAX_CROSSING_LINES = 3
# A seam's depth times its width, next to a border's and in cell widths.
SEAM_LEAD, MIN_SEAM = 1.8, 0.02
# Fingers and grains are fainter than this, and the faintest borders are not.
MIN_CROSSING_DEPTH = 0.018
MIN_STEP = 0.9
TWO_MODULES = "a wide gap suggests two modules"
UNUSUAL = "is an unusual grid"


def doubts_about(located: Located, hints: Hints) -> tuple[str, ...]:
    """Judge a grid. Raises `NoModuleError` if the photo is not of a module at all."""
    grid = located.grid
    doubts = list(_doubts(located, hints))
    if hints.corners is not None or None not in (hints.rows, hints.cols):
        return tuple(doubts)
    if grid.rows * grid.cols == 1:
        signs = _signs_of_a_cell(located)
        if signs < 2:
            raise NoModuleError("it shows no grid of cells, nor a single cell")
        if signs == 2:
            doubts.append("this may not be a cell")
    if is_mini(grid.rows, grid.cols) and _holds_a_grid(located):
        doubts.append("its cells may be whole modules")
    return tuple(doubts)


def may_be_several(located: Located) -> bool:
    """Whether a grid could be of modules, or span some. That is a reason to look, not to warn."""
    grid, layout = located.grid, located.layout
    if is_mini(grid.rows, grid.cols):
        return (grid.shape != 1 and grid.rows * grid.cols > 1) or is_lined_both_ways(located)
    uncut = [layout.across] * (grid.shape >= 1) + [layout.down] * (grid.shape <= 1)
    return any(map(_has_a_seam, uncut)) or (grid.shape != 1 and _spans_pairs(uncut[0]))


def _spans_pairs(comb: Comb) -> bool:
    """Whether each cell looks like two. Whole cells in pairs are shaped as half cells are."""
    profile, middles = comb.profile, comb.cells.mean(axis=1)
    halves = np.column_stack([comb.cells[:, 0], middles, middles, comb.cells[:, 1]]).reshape(-1, 2)
    folded = comb.inner_lines
    middle = np.abs(np.linspace(-1, 1, len(folded))) < 0.05
    line, others = folded[middle].max(), folded[~middle].max()
    if line < 3 * np.median(folded) + FAINTEST_LINE:
        return False
    return bool(line > 1.5 * others or brightness_steps(profile, halves) > MIN_STEP)


def is_lined_both_ways(located: Located) -> bool:
    """Whether lines, however faint, cross the cells both ways, as they do cross a module."""
    lit, axes = located.lit, []
    for comb in (located.layout.across, located.layout.down):
        bands = ridge_bands(comb.profile.view.image, lit.background, lit.foreground)
        depths = bands.mean(axis=0)
        depths *= significance(bands, depths) > MIN_TRACED
        axes.append([depths[_inner_columns(span)] for span in comb.cells])
    return all(
        sum(len(runs_of(cell > MIN_CROSSING_DEPTH)) for cell in cells) >= len(cells)
        for cells in axes
    )


def _has_a_seam(comb: Comb) -> bool:
    """Whether one line is far stronger than the others. Dead strings are no seam."""
    if comb.count < 3 or (np.diff(comb.profile.dark_bands) > DEAD_WIDTH * comb.pitch).any():
        return False
    first, last = comb.cells.ravel()[[0, -1]].round().astype(int).clip(min=0)
    depths = seam_depth(comb.profile.strips, round(comb.pitch / 2))[first:last]
    bands = runs_of(depths > depths.max(initial=0) / 4)
    strengths = np.sort([0] * comb.count + [depths[a:b].sum() / comb.pitch for a, b in bands])
    # Its borders, or its busbars if those are stronger, are the usual lines.
    usual = strengths[-1 - (comb.count - 1) // 2]
    return bool(strengths[-1] > max(SEAM_LEAD * usual, MIN_SEAM))


def _doubts(located: Located, hints: Hints) -> Iterator[str]:
    grid, layout = located.grid, located.layout
    if None in (hints.rows, hints.cols):
        if not is_usual(grid.rows, grid.cols, grid.shape):
            yield f"{grid.rows}×{grid.cols} {UNUSUAL}"
        if layout.lead < MIN_LEAD:
            yield "another grid fits nearly as well"
    if min(layout.across.found, layout.down.found) < MIN_BORDERS_FOUND:
        yield "some cell borders cannot be seen"
    if located.straightness < MIN_STRAIGHTNESS and grid.rows * grid.cols > 1:
        yield "the module's lines could not be made straight"
    widths = [np.diff(spans) for spans in (grid.across, grid.down)]
    shape, stretch = nominal_shape(*(float(np.median(width)) for width in widths))
    is_long = max(grid.rows, grid.cols) >= 2 * min(grid.rows, grid.cols)
    if stretch > MAX_STRETCH or (shape != 1 and is_mini(grid.rows, grid.cols) and not is_long):
        yield "the cells are not shaped like whole or cut cells"
    if max(np.ptp(width) / np.median(width) for width in widths) > MAX_WIDTH_SPREAD:
        yield "the cells differ in size"
    profile = layout.across.profile
    strips = _inner(profile, layout.across.cells.ravel()[[0, -1]])[1]
    if (strips > LIT_LEVEL).mean() < MIN_LIT_SHARE and not isinstance(profile, RidgeProfile):
        yield "much of the grid is dark"
    if _unexplained_gap(located):
        yield TWO_MODULES


def _holds_a_grid(located: Located) -> bool:
    """Whether several clear lines cross the cells both ways."""
    counts = []
    for comb in (located.layout.across, located.layout.down):
        lines = comb.profile.lines(comb.pitch / 6)
        inside = [lines[_inner_columns(span)] for span in comb.cells]
        counts.append(max(len(_bars(part)) for part in inside))
    return min(counts) > MAX_CROSSING_LINES


def _bars(lines: np.ndarray) -> np.ndarray:
    """Return the places of the clear lines."""
    return np.asarray(
        runs_of(lines > max(MIN_BUSBAR_DEPTH, 4 * np.median(lines), lines.max() / 3)).mean(axis=1)
    )


def _unexplained_gap(located: Located) -> bool:
    grid = located.grid
    width = max(np.median(np.diff(spans)) for spans in (grid.across, grid.down))
    gaps = [spans[1:, 0] - spans[:-1, 1] for spans in (grid.across, grid.down) if len(spans) > 2]
    return any(gap.max() - np.median(gap) > 0.4 * width for gap in gaps)


def _signs_of_a_cell(located: Located) -> int:
    """Count what marks a lone cell: busbars, their symmetry, dark corners, and even light."""
    combs = (located.layout.across, located.layout.down)
    (lines, strips), (other_lines, _) = (_inner(comb.profile, comb.cells[0]) for comb in combs)
    lines = max(lines, other_lines, key=lambda found: found.max() - 3 * np.median(found))
    bars = _bars(lines)
    has_busbars = 2 <= len(bars) <= MAX_BUSBARS
    is_symmetric = has_busbars and np.abs(bars + bars[::-1] - len(lines)).max() < 0.07 * len(lines)
    level = np.median(strips)
    has_dark_corners = located.profiles[0].strips[[0, -1]][:, [0, -1]].max() < 0.7 * level
    is_even = np.percentile(strips, 10) > 0.55 * np.percentile(strips, 90)
    return sum(map(int, (has_busbars, is_symmetric, has_dark_corners, is_even)))


def _inner(profile: Profile, span: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    part = _inner_columns(span)
    return profile.lines(profile.length / 10)[part], profile.strips[:, part]


def _inner_columns(span: np.ndarray) -> slice:
    margin = 0.03 * (span[1] - span[0])
    return slice(max(0, round(span[0] + margin)), max(1, round(span[1] - margin) + 2))
