"""Finding every module in a photo.

Most photos show one, and are done when it accounts for all their light. In the others, what is
left is rectified and searched as a rack.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.close_view import fades_out, falloff, locate_close_view
from elnet.geometry.grid.coupon import locate_coupon
from elnet.geometry.grid.cut_by_frame import Framing, framing_of, runs_out_of_frame
from elnet.geometry.grid.locate import Hints, rough_plane
from elnet.geometry.grid.one_module import Attempt, attempt
from elnet.geometry.grid.usual_grids import is_usual
from elnet.geometry.plane.faint_light import Glow
from elnet.geometry.plane.lit_area import NoModuleError, hull_of, thumbnail_of
from elnet.geometry.plane.perspective import Plane, Reduced, View, widened
from elnet.geometry.plane.photo_region import Part
from elnet.geometry.plane.straighten import polish, retrace
from elnet.geometry.racks.modules_in_plane import Rack
from elnet.geometry.racks.seams import Sheet

MIN_SIDE = 32
SHEET_SIDE = 1500
# In cell widths: a module's backsheet and glow reach this far.
HALO = 0.35
MAX_PLANES = 3
MIN_FULL_CELLS = 36
# Strong vignetting leaves less than this share of the light, this far towards the corners.
VIGNETTED_LEVEL, VIGNETTED_RADIUS = 0.5, 0.85
# A false grid takes in parts of cells, so the true one may cover only this share of it.
LIKE_AREA = 0.6


@dataclass(frozen=True)
class Sighting:
    """What a photo shows.

    Attributes:
        modules: at least one, in no order.
        cut: how many others the frame cuts.
        unknown: how many lit areas could be whole modules, but show no grid.
    """

    modules: list[Attempt]
    cut: int = 0
    unknown: int = 0


def sight_modules(pixels: np.ndarray, hints: Hints) -> Sighting:
    """Find the whole modules in a photo or, if there is none, those that the frame cuts.

    Raises:
        NoModuleError: it shows none.
    """
    if min(pixels.shape) < MIN_SIDE:
        raise NoModuleError(f"it is under {MIN_SIDE} pixels wide or high")
    photo = Part(pixels)
    thumbnail = thumbnail_of(photo)
    with suppress(NoModuleError, np.linalg.LinAlgError):
        coupon = locate_coupon(photo, thumbnail, hints)
        return Sighting(
            [Attempt(coupon, (), Framing.CLEAR if hints.corners else framing_of(coupon))]
        )
    try:
        sighting = _sight_outlined(photo, thumbnail, hints)
    except NoModuleError:
        if close := _close_view(photo, thumbnail, hints, []):
            return close
        raise
    is_plain = not (sighting.cut or sighting.unknown) and all(
        _is_plain(one, thumbnail) for one in sighting.modules
    )
    if is_plain or sum(one.is_full for one in sighting.modules) > 1:
        return sighting
    return _close_view(photo, thumbnail, hints, sighting.modules) or sighting


def _is_plain(one: Attempt, thumbnail: Reduced) -> bool:
    is_ended = one.framing is not Framing.MAY_GO_ON and not fades_out(one.grid, thumbnail)
    return one.is_whole and is_ended and not one.dark_strings


def _close_view(
    photo: Part, thumbnail: Reduced, hints: Hints, found: list[Attempt]
) -> Sighting | None:
    """Take the photo as part of one module, if that explains it better than ``found`` does."""
    if hints.corners is not None:
        return None
    light = falloff(thumbnail)
    # Vignetting draws an outline of its own, inside which a false grid may fit.
    is_vignetted = light[int(VIGNETTED_RADIUS * len(light))] < VIGNETTED_LEVEL
    if not is_vignetted and any(one.is_whole for one in found):
        return None
    try:
        located = locate_close_view(photo, thumbnail, hints)
    except (NoModuleError, np.linalg.LinAlgError):
        return None
    grid = located.grid
    is_as_given = hints.rows in (None, grid.rows) and hints.cols in (None, grid.cols)
    least = sum(_area(one.grid) for one in found) * (
        LIKE_AREA if is_vignetted and len(found) == 1 else 1
    )
    is_odd = grid.rows == grid.cols or not is_usual(grid.rows, grid.cols, grid.shape)
    goes_on = runs_out_of_frame(located) or (is_odd and is_vignetted and fades_out(grid, thumbnail))
    if not (is_as_given and goes_on and _area(grid) > least):
        return None
    # A whole module gives way only to cells of another size, which fade into the corners.
    standing = [one.grid for one in found if _stands(one, thumbnail)]
    if any(_has_cells_of(one, grid) or not fades_out(grid, thumbnail) for one in standing):
        return None
    if any(one.is_full and not one.is_square and _has_cells_of(one.grid, grid) for one in found):
        return None
    return Sighting([Attempt(located, (), Framing.CUT)])


def _stands(one: Attempt, thumbnail: Reduced) -> bool:
    """Whether a module is whole, and more than the middle of a larger one."""
    return one.is_whole and not (one.is_square or fades_out(one.grid, thumbnail))


def _has_cells_of(grid: Grid, other: Grid) -> bool:
    return bool(np.allclose(grid.cell_size, other.cell_size, rtol=0.15))


def _area(grid: Grid) -> float:
    return float(cv2.contourArea(grid.outline.astype(np.float32)))


def _sight_outlined(photo: Part, thumbnail: Reduced, hints: Hints) -> Sighting:
    """Find modules by the outlines of their light."""
    try:
        first = attempt(photo, thumbnail, hints)
    except NoModuleError:
        if hints.corners is None and (found := _search(photo, Glow.of(thumbnail), hints, None)):
            return found
        raise
    if hints.corners is not None:
        return Sighting([first])
    is_given = (hints.rows, hints.cols) != (None, None)
    with suppress(NoModuleError):
        glow = Glow.of(thumbnail)
        is_alone = (
            first.is_one
            and first.framing is not Framing.MAY_GO_ON
            and not _patches_beside(glow, [first])
        )
        if not is_alone and (found := _search(photo, glow, hints, first)):
            modules = [first if _is_repeat(one, first) else one for one in found.modules]
            return replace(found, modules=modules)
    if first.doubts and first.lit_cells < MIN_FULL_CELLS and first.is_of_modules and not is_given:
        raise NoModuleError("its lines make no grid that can be told from several modules")
    return Sighting([first])


def _search(photo: Part, glow: Glow, hints: Hints, first: Attempt | None) -> Sighting | None:
    """Look in the plane of the largest patch of light, then in that of what is left."""
    photo = replace(photo, background=glow.background, around=glow.thumbnail)
    found = [first] if first and first.is_beyond_doubt else []
    cut, unknown = 0, 0
    for _ in range(MAX_PLANES):
        if not (patches := _patches_beside(glow, found)):
            return Sighting(found) if found else None
        try:
            sheet = _sheet(photo, glow, patches, found, hints)
        except (NoModuleError, np.linalg.LinAlgError):
            break
        rack = Rack(photo, hints, sheet, found)
        more = rack.modules(first)
        found = found + more
        cut, unknown = rack.left_over(found)
        if not (unknown and any(one.is_full for one in more)):
            break
    return Sighting(found, cut, unknown) if found else None


def _is_repeat(one: Attempt, first: Attempt) -> bool:
    """Whether the search only found again what the whole photo gave."""
    ours, theirs = one.grid.corners, first.grid.corners
    if ours.shape != theirs.shape or len(first.doubts) > len(one.doubts):
        return False
    return bool(np.abs(ours - theirs).max() < 0.1 * max(one.grid.cell_size))


def _with_halo(grid: Grid, cells: float) -> np.ndarray:
    margin = cells * max(grid.cell_size) / grid.plane.unit
    return grid.plane.outline(*(widened(span, margin) for span in grid.bounds))


def _patches_beside(glow: Glow, found: list[Attempt]) -> list[np.ndarray]:
    """Return the patches of light, of a cell or more, that these modules do not account for."""
    free = np.ones_like(glow.mask)
    for one in found:
        free &= ~glow.thumbnail.covered_by(_with_halo(one.grid, HALO))
    least = min((max(one.grid.cell_size) / glow.thumbnail.step for one in found), default=0) ** 2
    if np.count_nonzero(glow.mask & free) <= least / 2:
        return []
    large = [patch for patch in glow.patches(free) if np.count_nonzero(patch) > least / 2]
    return [patch for patch in large if not (found and glow.is_stray(patch))]


def _sheet(
    photo: Part, glow: Glow, patches: list[np.ndarray], found: list[Attempt], hints: Hints
) -> Sheet:
    """Rectify the light that is not yet accounted for."""
    small = glow.thumbnail
    without_captions = small.to_photo(np.array([(0, 0), small.image.shape[::-1]]) - 0.5) + 0.5
    detail = photo.reduced(SHEET_SIDE, without_captions)
    for one in found:
        detail.image[detail.covered_by(_with_halo(one.grid, 0.06))] = glow.background
    hull = hull_of(np.any(patches, axis=0), small)

    def view_in(plane: Plane) -> View:
        points = plane.to_plane(hull)
        margin = 0.03 * np.ptp(points, axis=0).max() + 0.02
        across, down = zip(points.min(axis=0), points.max(axis=0), strict=True)
        return detail.rectify(plane, widened(across, margin), widened(down, margin))

    # Neighbours that the frame cuts have too few lines, and are in a whole module's plane anyway.
    rim = np.pad(np.zeros(np.subtract(small.image.shape, 2), bool), 1, constant_values=True)
    seed = patches[0]
    if found and (seed & rim).any():
        seed = np.any([*patches, small.covered_by(found[0].grid.outline)], axis=0)
    fit = rough_plane(photo, hull_of(seed, small), hints.lens)
    fit = polish(fit, view_in(fit.plane), hints.lens is None)
    plane = retrace(fit, view_in(fit.plane), glow.as_one_module(), hints.lens is None).plane
    return Sheet(plane, view_in(plane), glow.background, glow.foreground)
