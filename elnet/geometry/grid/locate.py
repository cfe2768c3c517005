"""The steps from a photo's pixels to its grid."""

import re
from dataclasses import dataclass, replace

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.geometry.grid.cell_borders import candidate_combs
from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.damaged_modules import RidgeProfile, choose_usual_layout
from elnet.geometry.grid.light_profile import Profile
from elnet.geometry.grid.rows_and_columns import Layout, add_dark_strings, choose_layout
from elnet.geometry.plane.faint_light import Glow
from elnet.geometry.plane.lens import Lens
from elnet.geometry.plane.lit_area import LitArea, NoModuleError, find_lit_area, hull_corners
from elnet.geometry.plane.module_extent import Extent, find_extents, outermost_extents, survey
from elnet.geometry.plane.perspective import Plane, Reduced, View, widened
from elnet.geometry.plane.photo_region import Part, box_around
from elnet.geometry.plane.straighten import Straightened, polish, retrace, straighten

MIN_GIVEN_AREA = 32
MAX_GIVEN_CELLS = 100
# In sides of the photo. A slip of a digit beyond that would ask for cells of gigabytes.
MAX_OVERHANG = 1
ROUGH_SIDE = 720
# About 100 pixels a cell or more, which places a border to well within 1 % of the pitch.
FINE_SIDE = 1700
SURROUNDINGS = 0.03
RETRACINGS = 2
CROPPED_CELL_SHARE = 0.75


@dataclass(frozen=True)
class Hints:
    """What the user knows. Whatever is None is found.

    Attributes:
        corners: x and y of the module's four corners, in any order.
    """

    rows: int | None = None
    cols: int | None = None
    corners: tuple[tuple[float, float], ...] | None = None
    lens: Lens | None = None

    def __post_init__(self) -> None:
        for name, count in (("rows", self.rows), ("cols", self.cols)):
            if count is not None and not 1 <= count <= MAX_GIVEN_CELLS:
                raise InputError(f"--{name} {count}: give a number from 1 to {MAX_GIVEN_CELLS}")
        if self.corners is not None:
            quad = _clockwise(np.array(self.corners, dtype=np.float32))
            if (
                len(quad) != 4
                or not cv2.isContourConvex(quad)
                or cv2.contourArea(quad) < MIN_GIVEN_AREA
            ):
                raise InputError("--corners: these do not outline a module; give its four corners")


def read_corners(text: str) -> tuple[tuple[float, float], ...]:
    """Read four corners as a person writes them, with or without brackets."""
    numbers = [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text)]
    if len(numbers) != 8:
        raise InputError(f"--corners {text}: needs eight numbers; write x0,y0,...,x3,y3")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


@dataclass(frozen=True)
class Located:
    """A grid, and the evidence to judge it by."""

    grid: Grid
    layout: Layout
    profiles: tuple[Profile, Profile]
    lit: LitArea
    straightness: float


def locate(part: Part, thumbnail: Reduced, hints: Hints) -> Located:
    """Find the module's plane, then its extent, then its rows and columns."""
    lit = find_lit_area(thumbnail)
    corners = None if hints.corners is None else _given_corners(hints, part.pixels.shape)
    fit = rough_plane(part, lit.hull, hints.lens, corners)
    extents = _extents(lit, fit.plane, survey(lit, fit.plane), hints)
    fit, detail = _polished(part, fit, extents, hints)
    if part.outline is not None:  # A module in a rack is small, and short pieces of it say little.
        fit = retrace(fit, _close_up(detail, fit.plane, extents), lit, hints.lens is None)
    plane = fit.plane if corners is None else _through(corners, fit.plane)

    surroundings = survey(lit, plane)
    profiles = _profiles(Profile, detail, plane, _extents(lit, plane, surroundings, hints), lit)
    if part.around is not None:  # Dark strings can only be where no neighbour is.
        surroundings = survey(replace(lit, thumbnail=part.around), plane)
    layout, xs, ys = _divide(profiles, surroundings, lit, hints)
    grid = Grid.around(plane, xs, ys) if corners is None else Grid.within(plane, xs, ys)
    if _is_cropped_cell(grid) and corners is None:
        grid = _whole_frame(plane)
    return Located(grid, layout, profiles, lit, fit.agreement)


def locate_by_template(part: Part, thumbnail: Reduced, hints: Hints) -> Located:
    """Like `locate`, for a module of a usual grid that is too damaged or too faint for it."""
    lit = Glow.of(thumbnail).as_one_module()
    corners = None if hints.corners is None else _given_corners(hints, part.pixels.shape)
    fit = rough_plane(part, lit.hull, hints.lens, corners)

    def extents(plane: Plane) -> tuple[Extent, Extent]:
        return outermost_extents(lit, plane) if corners is None else _spanned(corners, plane)

    detail = part.reduced(
        FINE_SIDE, box_around(lit.hull if corners is None else corners, 2 * SURROUNDINGS)
    )
    for _ in range(RETRACINGS):
        fit = retrace(
            fit, _close_up(detail, fit.plane, extents(fit.plane)), lit, hints.lens is None
        )
    plane = fit.plane if corners is None else _through(corners, fit.plane)
    profiles = _profiles(RidgeProfile, detail, plane, extents(plane), lit)
    layout = choose_usual_layout(*profiles, hints.rows, hints.cols)
    if corners is None:
        return Located(Grid.around(plane, *layout.spans), layout, profiles, lit, fit.agreement)
    xs, ys = layout.spans
    (xs[0, 0], xs[-1, 1]), (ys[0, 0], ys[-1, 1]) = (one.span for one in extents(plane))
    return Located(Grid.within(plane, xs, ys), layout, profiles, lit, fit.agreement)


def survey_all_light(
    part: Part, lit: LitArea, hints: Hints, retracings: int = 0
) -> tuple[Straightened, tuple[Profile, Profile]]:
    """Fit one plane to all the light, or to the given corners, and return its two profiles."""
    corners = None if hints.corners is None else _given_corners(hints, part.pixels.shape)
    fit = rough_plane(part, lit.hull, hints.lens, corners)
    extents = outermost_extents(lit, fit.plane) if corners is None else _spanned(corners, fit.plane)
    fit, detail = _polished(part, fit, extents, hints)
    for _ in range(retracings):
        fit = retrace(fit, _close_up(detail, fit.plane, extents), lit, hints.lens is None)
    if corners is not None:
        fit = replace(fit, plane=_through(corners, fit.plane))
    extents = outermost_extents(lit, fit.plane) if corners is None else _spanned(corners, fit.plane)
    return fit, _profiles(Profile, detail, fit.plane, extents, lit)


def rough_plane(
    part: Part, hull: np.ndarray, lens: Lens | None, corners: np.ndarray | None = None
) -> Straightened:
    """Fit a plane to the lines inside a hull, or inside the ``corners`` that the user gave."""
    start = Plane((part.pixels.shape[0], part.pixels.shape[1]), lens or Lens(), np.eye(3))
    nearby = part.reduced(
        ROUGH_SIDE, box_around(hull if corners is None else corners, SURROUNDINGS)
    )
    return straighten(
        nearby, hull_corners(hull) if corners is None else corners, start, lens is None
    )


def _given_corners(hints: Hints, shape: tuple[int, ...]) -> np.ndarray:
    corners = _clockwise(np.array(hints.corners, dtype=float))
    if (corners.mean(axis=0) > shape[::-1]).any() or (corners.mean(axis=0) < 0).any():
        raise NoModuleError("the given corners are outside the photo")
    if (abs(corners / shape[::-1] - 0.5) > 0.5 + MAX_OVERHANG).any():
        raise NoModuleError("a given corner is far outside the photo")
    return corners


def _polished(
    part: Part, fit: Straightened, extents: tuple[Extent, Extent], hints: Hints
) -> tuple[Straightened, Reduced]:
    """Fit the plane again on a detailed copy of the module, and return both."""
    outline = fit.plane.mesh(extents[0].span, extents[1].span).reshape(-1, 2)
    detail = part.reduced(FINE_SIDE, box_around(outline, SURROUNDINGS))
    return polish(fit, _close_up(detail, fit.plane, extents), hints.lens is None), detail


def _profiles(
    kind: type[Profile], detail: Reduced, plane: Plane, extents: tuple[Extent, Extent], lit: LitArea
) -> tuple[Profile, Profile]:
    across, down = extents
    view = _close_up(detail, plane, extents)
    return kind(view, across, down.span, lit), kind(view.transposed, down, across.span, lit)


def _is_cropped_cell(grid: Grid) -> bool:
    corners = grid.corners[0, 0].astype(np.float32)
    room = np.r_[corners.min(axis=0), grid.plane.shape[::-1] - corners.max(axis=0)]
    is_large = cv2.contourArea(corners) > CROPPED_CELL_SHARE * np.prod(grid.plane.shape)
    return bool(grid.rows * grid.cols == 1 and is_large and room.min() < 0.02 * grid.cell_size[0])


def _whole_frame(plane: Plane) -> Grid:
    """Take a picture that is a cell already as it is: it has too few lines to improve on."""
    height, width = np.array(plane.shape) / plane.unit / 2
    unwarped = Plane(plane.shape, Lens(), np.eye(3))
    return Grid(unwarped, np.array([[-width, width]]), np.array([[-height, height]]))


def _divide(
    profiles: tuple[Profile, Profile], surroundings: View, lit: LitArea, hints: Hints
) -> tuple[Layout, np.ndarray, np.ndarray]:
    """Return the layout of the lit cells, and the spans of all cells along x and y."""
    is_pinned = hints.corners is not None
    combs = [candidate_combs(profile, None, is_pinned) for profile in profiles]
    goals = (hints.cols, hints.rows)

    def attempt() -> tuple[Layout, np.ndarray, np.ndarray]:
        layout = choose_layout(combs[0], combs[1], profiles[0].view.pixel / profiles[1].view.pixel)
        xs, ys = layout.spans
        if not is_pinned:
            xs = add_dark_strings(xs, ys, surroundings, lit, hints.cols)
            ys = add_dark_strings(ys, xs, surroundings.transposed, lit, hints.rows)
        return layout, xs, ys

    layout, *spans = attempt()
    # A count that was given may include dark strings, so it is imposed only if it was not reached.
    if all(goal in (None, len(found)) for goal, found in zip(goals, spans, strict=True)):
        return layout, spans[0], spans[1]
    for axis, (goal, comb) in enumerate(zip(goals, (layout.across, layout.down), strict=True)):
        if goal:
            given = candidate_combs(profiles[axis], goal, is_pinned)
            has_dark_strings = len(spans[axis]) == goal and given[0].score < comb.score
            combs[axis] = [comb] if has_dark_strings else given
    return attempt()


def _extents(lit: LitArea, plane: Plane, view: View, hints: Hints) -> tuple[Extent, Extent]:
    if hints.corners is None:
        return find_extents(lit, plane, view)
    return _spanned(np.array(hints.corners), plane)


def _spanned(corners: np.ndarray, plane: Plane) -> tuple[Extent, Extent]:
    points = plane.to_plane(corners)
    (left, top), (right, bottom) = points.min(axis=0), points.max(axis=0)
    return Extent((left, right)), Extent((top, bottom))


def _close_up(detail: Reduced, plane: Plane, extents: tuple[Extent, Extent]) -> View:
    margin = SURROUNDINGS * max(np.ptp(extent.span) for extent in extents)
    return detail.rectify(plane, *(widened(extent.span, margin) for extent in extents))


def _clockwise(corners: np.ndarray) -> np.ndarray:
    """Order corners clockwise from the top left."""
    offsets = corners - corners.mean(axis=0)
    ring = corners[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    sides = np.roll(ring, -1, axis=0) - ring
    return np.roll(ring, -np.argmax(sides[:, 0] / (np.hypot(*sides.T) + 1e-9)), axis=0)


def _through(corners: np.ndarray, plane: Plane) -> Plane:
    """Keep a plane's lens, and make a rectangle of the user's corners."""
    points = plane.lens.correct(plane.normalise(corners))
    sides = np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1)
    rectangle = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (sides[:2] + sides[2:]) / 4
    homography = cv2.getPerspectiveTransform(points.astype("f4"), rectangle.astype("f4"))
    return replace(plane, homography=homography)
