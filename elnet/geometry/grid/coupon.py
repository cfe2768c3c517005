"""A laboratory's coupon: the two halves of one wafer, side by side.

Its only border is often fainter than its busbars, so a comb would rather take those for borders.
"""

from math import log

import cv2
import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.light_profile import Profile
from elnet.geometry.grid.locate import Hints, Located, survey_all_light
from elnet.geometry.grid.rows_and_columns import CLEAR_LEAD, Layout
from elnet.geometry.grid.single_lines import Lines, comb_through
from elnet.geometry.grid.usual_grids import MAX_STRETCH
from elnet.geometry.grid.warnings import MAX_BUSBARS
from elnet.geometry.plane.lit_area import NoModuleError, find_lit_area
from elnet.geometry.plane.perspective import Plane, Reduced
from elnet.geometry.plane.photo_region import Part

# The long side of the light over its short one, with room for a gap and a tilt.
MAX_PROPORTION = 1.5
# As a share of the coupon's width: how far its cut and its busbars may be from symmetry.
MAX_ASYMMETRY = 0.04
# Beside the cut, no line that way is deeper than this share of the cut or of the busbars.
MAX_OTHER_LINE = 0.4
# With no busbars to confirm the cut, other lines must be this much fainter still, and this few.
BARE_SHARE, MAX_STREAKS = 0.4, 4
# Busbars are evenly spaced to within this share.
MAX_UNEVENNESS = 0.25
# No busbar takes this many times the light of the usual one. A gap between cells does.
MAX_BUSBAR_LEAD = 2
# In busbar spacings. The outer busbars are usually half of one from the edge.
MAX_USUAL_INSET = 0.75
# A middle line that is this much stronger or weaker than the rest is a border.
BORDER_LEAD = 1.35


def locate_coupon(part: Part, thumbnail: Reduced, hints: Hints) -> Located:
    """Find two half cells: one line along the middle, and only busbars across it.

    Raises:
        NoModuleError: the photo shows something else.
    """
    lit = find_lit_area(thumbnail)
    outline = lit.hull if hints.corners is None else np.array(hints.corners)
    sides = cv2.minAreaRect(outline.astype(np.float32))[1]
    if max(sides) < MAX_PROPORTION * min(sides):
        fit, profiles = survey_all_light(part, lit, hints)
        for order in (1, -1):
            cut, whole = profiles[::order]
            if (halves := _halves(cut, whole)) is None:
                continue
            cells = [halves, np.array([[whole.start, whole.end]])][::order]
            across, down = map(comb_through, profiles, cells)
            if hints.cols in (None, across.count) and hints.rows in (None, down.count):
                layout = Layout(across, down, CLEAR_LEAD)
                return Located(
                    _grid(fit.plane, profiles, cells, hints), layout, profiles, lit, fit.agreement
                )
    raise NoModuleError("it shows no two half cells")


def _grid(
    plane: Plane, profiles: tuple[Profile, Profile], cells: list[np.ndarray], hints: Hints
) -> Grid:
    """Add the cells' margins, but not beyond the frame or the corners that were given."""
    xs, ys = (one.view.x_at(spans) for one, spans in zip(profiles, cells, strict=True))
    is_bounded = hints.corners is not None or any(any(one.at_frame) for one in profiles)
    return Grid.within(plane, xs, ys) if is_bounded else Grid.around(plane, xs, ys)


def _halves(cut: Profile, whole: Profile) -> np.ndarray | None:
    """Return the ``(2, 2)`` spans of the cells, if ``cut`` is the axis that divides a coupon."""
    lines, busbars = Lines.of(cut, cut.length / 2), Lines.of(whole, whole.length / 2)
    if not len(lines):
        return None
    border = int(lines.depths.argmax())
    thin = Lines.of(cut, cut.length / 6)
    others = thin.depths[
        np.abs(thin.middles - lines.middles[border]) > 2 * MAX_ASYMMETRY * cut.length
    ]
    faintest = lines.depths[border]
    if _are_busbars(busbars, whole):
        faintest = min(faintest, busbars.depths.min())
    else:  # A cell with its contacts at the back has none, and no more than a few faint streaks.
        others = np.r_[others, busbars.depths]
        faintest *= BARE_SHARE * (len(others) <= MAX_STREAKS)
    first, last = lines.flanks[border]
    halves = np.array([[cut.start, first], [last, cut.end]])
    widths = np.diff(halves)[:, 0]
    stretch = log(max(widths.sum(), 1) * cut.view.pixel / (whole.length * whole.view.pixel))
    is_central = np.ptp(widths) < 2 * MAX_ASYMMETRY * cut.length
    is_alone = others.max(initial=0) < MAX_OTHER_LINE * faintest
    return halves if is_central and is_alone and abs(stretch) < MAX_STRETCH else None


def _are_busbars(lines: Lines, profile: Profile) -> bool:
    """Whether these lines are all one cell's busbars."""
    if len(lines) < 2:
        return False
    places = (lines.middles - profile.start) / profile.length
    spacing = float(np.median(np.diff(places)))
    is_even = np.abs(np.diff(places) / spacing - 1).max() < MAX_UNEVENNESS
    is_symmetric = abs(places[0] + places[-1] - 1) < 2 * MAX_ASYMMETRY
    if len(lines) > MAX_BUSBARS or not (is_even and is_symmetric):
        return False
    if lines.strengths.max() > MAX_BUSBAR_LEAD * np.median(lines.strengths):
        return False
    if len(lines) % 2 == 0 or len(lines) == 3 or places[0] < MAX_USUAL_INSET * spacing:
        return True
    # Two whole cells, whose busbars divide each of them equally, have lines in these places too.
    lead = lines.strengths[len(lines) // 2] / np.median(lines.strengths)
    return bool(1 / BORDER_LEAD < lead < BORDER_LEAD)
