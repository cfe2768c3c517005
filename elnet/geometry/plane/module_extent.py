"""How far the module reaches along each axis of its plane."""

from dataclasses import dataclass

import numpy as np

from elnet.geometry.plane.lit_area import LitArea, NoModuleError
from elnet.geometry.plane.perspective import Plane, Span, View, widened

# A line across the module is lit if this share of it is; clamps and lettering cover less.
MIN_LIT_SHARE = 0.3
# In thumbnail pixels. Narrower dark lines are busbars or ordinary gaps.
MIN_DARK_WIDTH = 3
# A lit band belongs to the module if it is at least this wide, next to the widest.
MIN_BAND_SHARE = 0.2
# As a share of a single cell.
MAX_BUSBAR_WIDTH = 0.035
# A shattered module reaches as far as this share of a line has this share of the usual light.
MIN_PIECE_SHARE, PIECE_LEVEL = 0.2, 0.35


@dataclass(frozen=True)
class Extent:
    """The lit span along one axis.

    Attributes:
        at_frame: whether the frame is what ends it, on each side.
        to_neighbour: the distance to the nearest cells that were taken for another module's.
    """

    span: Span
    at_frame: tuple[bool, bool] = (False, False)
    to_neighbour: float = np.inf


def survey(lit: LitArea, plane: Plane) -> View:
    """Rectify the module with enough around it to see neighbours and dead substrings."""
    hull = plane.to_plane(lit.hull)
    low, high = hull.min(axis=0), hull.max(axis=0)
    rows, columns = plane.shape
    frame = plane.to_plane(np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)]))
    reach = 2.5 * (high - low).max()
    low = np.maximum(low - reach, np.minimum(frame.min(axis=0), low) - 0.03)
    high = np.minimum(high + reach, np.maximum(frame.max(axis=0), high) + 0.03)
    return lit.thumbnail.rectify(plane, (low[0], high[0]), (low[1], high[1]))


def find_extents(lit: LitArea, plane: Plane, view: View) -> tuple[Extent, Extent]:
    """Return the extents along x and y.

    Wide gaps and dead substrings cut a module into bands, which are kept together. A band that
    runs out of the frame is a neighbour's, unless the module itself is cropped to the frame.
    """
    hull = plane.to_plane(lit.hull)
    core_x, core_y = zip(hull.min(axis=0), hull.max(axis=0), strict=True)
    turned = view.transposed
    across = _extent(view, core_y, core_x, lit.threshold)
    down = _extent(turned, across.span, core_y, lit.threshold)
    return _extent(view, down.span, core_x, lit.threshold), down


def outermost_extents(lit: LitArea, plane: Plane) -> tuple[Extent, Extent]:
    """Return the extents along x and y of all the light, however much is dark in between."""
    view, hull = survey(lit, plane), plane.to_plane(lit.hull)
    core_x, core_y = zip(hull.min(axis=0), hull.max(axis=0), strict=True)
    return _outermost(view, core_y, core_x, lit), _outermost(view.transposed, core_x, core_y, lit)


def _outermost(view: View, within: Span, core: Span, lit: LitArea) -> Extent:
    rows = view.rows_in(within)
    inside = view.inside[rows]
    light = np.where(inside, view.image[rows] - lit.background, 0)
    level = np.percentile(light, 100 * (1 - MIN_PIECE_SHARE), axis=0)
    low, high = view.columns_at(widened(core, 0.02 * (core[1] - core[0])))
    columns = np.arange(len(level))
    in_core = (columns >= low) & (columns <= high)
    found = np.flatnonzero(in_core & (level > PIECE_LEVEL * np.median(level[in_core])))
    if len(found) < MIN_DARK_WIDTH:
        raise NoModuleError("nothing in it is lit over an area as large as a cell")
    beyond = np.clip(found[[0, -1]] + [-2, 2], 0, len(level) - 1)
    at_start, at_end = inside.mean(axis=0)[beyond] < 0.5
    start, end = view.x_at(found[[0, -1]] + [-0.5, 0.5])
    return Extent((start, end), (bool(at_start), bool(at_end)))


def _extent(view: View, within: Span, core: Span, threshold: float) -> Extent:
    rows = view.rows_in(widened(within, -0.02 * (within[1] - within[0])))
    inside = view.inside[rows]
    shares = ((view.image[rows] > threshold) & inside).mean(axis=0)
    bands = _bands(shares > MIN_LIT_SHARE * shares.max())
    if not len(bands):
        raise NoModuleError("nothing in it is lit over an area as large as a cell")
    seen = inside.mean(axis=0)
    beyond = np.clip(bands + np.array([-2, 1]), 0, len(seen) - 1)
    at_frame = seen[beyond] < 0.5
    widths = bands[:, 1] - bands[:, 0]
    light = np.array([shares[first:last].sum() for first, last in bands])
    low, high = view.columns_at(core)
    in_core = (bands[:, 1] > low) & (bands[:, 0] < high)
    main = int(np.argmax(light * np.where(at_frame.any(axis=1), 0.5, 1) * (0.01 + in_core)))

    is_twin = np.abs(widths / widths[main] - 1) < 0.06
    is_whole = ~at_frame.any(axis=1) | is_twin | at_frame[main].any()
    kept = np.flatnonzero(is_whole & (light > MIN_BAND_SHARE * light[main]))
    in_photo = np.flatnonzero(seen >= 0.5)
    is_cropped = len(in_photo) > 0 and np.ptp(bands) > 0.95 * np.ptp(in_photo)
    may_join = ~at_frame.any(axis=1) | is_cropped
    first, last = _with_slivers(bands, light, may_join, kept[0], kept[-1])
    start, end = view.x_at(np.array([bands[first, 0], bands[last, 1]]) - 0.5)
    apart = np.maximum(bands[:, 0] - bands[last, 1], bands[first, 0] - bands[:, 1])
    is_neighbour = (apart > 0) & (light / widths > 0.5 * light[main] / widths[main])
    to_neighbour = apart[is_neighbour].astype(float).min(initial=np.inf) * view.pixel
    return Extent((start, end), (bool(at_frame[first, 0]), bool(at_frame[last, 1])), to_neighbour)


def _with_slivers(
    bands: np.ndarray, light: np.ndarray, may_join: np.ndarray, first: int, last: int
) -> tuple[int, int]:
    """Take in the parts of the outer cells that a wide busbar cuts off."""
    widths = bands[:, 1] - bands[:, 0]
    density, gaps = light / widths, bands[1:, 0] - bands[:-1, 1]
    narrow = MAX_BUSBAR_WIDTH * (bands[-1, 1] - bands[0, 0])

    def joins(outer: int, inner: int) -> bool:
        is_close = gaps[min(outer, inner)] < min(narrow, widths[outer] / 2)
        return bool(is_close and may_join[outer] and density[outer] > 0.6 * density[inner])

    while first > 0 and joins(first - 1, first):
        first -= 1
    while last < len(bands) - 1 and joins(last + 1, last):
        last += 1
    return first, last


def runs_of(flags: np.ndarray) -> np.ndarray:
    """Return the start and the exclusive end of each run of true values, as ``(runs, 2)``."""
    return np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)


def _bands(is_lit: np.ndarray) -> np.ndarray:
    bridged = is_lit.copy()
    for first, last in runs_of(~is_lit):
        if last - first < MIN_DARK_WIDTH and first > 0 and last < len(is_lit):
            bridged[first:last] = True
    return runs_of(bridged)
