"""A close view of part of a module, whose light runs out of the frame or fades into its corners.

It has no outline to stretch a comb over, and its centre gap may be anywhere. So its borders are
followed from one line to the next, each a cell's width from the last.
"""

from dataclasses import replace
from math import hypot, log

import cv2
import numpy as np

from elnet.geometry.grid.busbars_or_borders import irregularity
from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.light_profile import Profile
from elnet.geometry.grid.locate import RETRACINGS, Hints, Located, survey_all_light
from elnet.geometry.grid.rows_and_columns import CLEAR_LEAD, Layout
from elnet.geometry.grid.single_lines import Lines, comb_through
from elnet.geometry.grid.usual_grids import TILT_STRETCH
from elnet.geometry.plane.faint_light import Glow
from elnet.geometry.plane.lit_area import NoModuleError, find_lit_area, thumbnail_of
from elnet.geometry.plane.perspective import Reduced
from elnet.geometry.plane.photo_region import Part

RINGS = 16
# The light of a ring around the photo's middle is that of its brighter cells.
RING_PERCENTILE = 85
# Corners are brightened no more than this, or a dark background would pass for cells.
MAX_GAIN = 12
# Cells are equally wide to within this share, or this many pixels.
WIDTH_SLACK, PIXEL_SLACK = 0.05, 2
MIN_CELL_PIXELS = 12
# Fewer lines than this along the strings can be equally spaced by chance.
MIN_BORDERS = 4
# Along the strings there are no busbars, so the borders are this share of all the lines.
MIN_EXPLAINED = 0.75
MAX_IRREGULARITY = 0.1
# All along an outer cell, the light is at least this share of its neighbour's.
MIN_OUTER_LEVEL = 0.25
# In cell widths: how far a whole cell may be beyond the light that was seen.
MAX_SHAVED = 0.08
# As shares of the cells' light: below these, a level and a difference are noise.
DARKEST, FAINTEST_JUMP = 0.05, 0.005
# Corner cells with less than this share of the middle's light fade into the background.
FADED_LEVEL = 0.45
NO_GRID = "it shows no part of a grid of cells"

# The numbers of the lines that are borders.
Chain = tuple[int, ...]


def falloff(thumbnail: Reduced) -> np.ndarray:
    """Return the light, next to the middle's, in rings from the photo's middle to its corners."""
    image = thumbnail.image[::4, ::4]
    rings = (RINGS * _radii(image.shape)).astype(int)
    levels = [np.percentile(image[rings == ring], RING_PERCENTILE) for ring in np.unique(rings)]
    envelope = np.maximum.accumulate((np.array(levels) - image.min())[::-1])[::-1]
    return np.asarray(envelope / max(envelope[0], 1e-12))


def fades_out(grid: Grid, thumbnail: Reduced) -> bool:
    """Whether all four corner cells are so dim that vignetting may be what ends the grid."""
    centres = (grid.corners.mean(axis=2) - thumbnail.origin) / thumbnail.step
    x, y = np.moveaxis(centres.astype(np.float32), -1, 0)
    smooth = cv2.blur(thumbnail.image, (7, 7))
    light = cv2.remap(smooth, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
    light -= smooth.min()
    return bool(light[[0, -1]][:, [0, -1]].max() < FADED_LEVEL * np.percentile(light, 95))


def locate_close_view(part: Part, thumbnail: Reduced, hints: Hints) -> Located:
    """Find the whole cells of a module that goes on beyond the frame.

    Raises:
        NoModuleError: the lines make no such grid.
    """
    even = _without_vignetting(part, thumbnail)
    small = thumbnail_of(even)
    # The light beyond a centre gap is this module's too, though it looks like a neighbour's.
    lit = replace(find_lit_area(small), hull=Glow.of(small).as_one_module().hull)
    fit, profiles = survey_all_light(even, lit, hints, RETRACINGS)
    cells = _divide(profiles)
    spans = (one.view.x_at(span) for one, span in zip(profiles, cells, strict=True))
    across, down = map(comb_through, profiles, cells)
    # What is measured later is measured on the photo as it was taken.
    lit = replace(lit, background=float(np.percentile(thumbnail.image, 1)))
    layout = Layout(across, down, CLEAR_LEAD)
    return Located(Grid.around(fit.plane, *spans), layout, profiles, lit, fit.agreement)


def _radii(shape: tuple[int, ...]) -> np.ndarray:
    y, x = (np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in shape)
    return np.asarray(np.hypot(x, y[:, None]) / (hypot(*shape) / 2))


def _without_vignetting(part: Part, thumbnail: Reduced) -> Part:
    light = falloff(thumbnail).clip(min=1 / MAX_GAIN)
    middles = (np.arange(len(light)) + 0.5) / len(light)
    gains = 1 / np.interp(_radii(thumbnail.image.shape), middles, light).astype(np.float32)
    pixels = part.pixels.astype(np.float32) - thumbnail.image.min()
    pixels *= cv2.resize(gains, pixels.shape[::-1])
    return Part(pixels.clip(min=0, out=pixels))


def _divide(profiles: tuple[Profile, Profile]) -> list[np.ndarray]:
    """Return the cells' spans along x and y: first along the strings, then across the busbars."""
    longest = max(profile.length for profile in profiles)
    lines = [Lines.of(profile, longest / 7) for profile in profiles]
    chains = [_chains(one) for one in lines]
    bare = [
        (_width(lines[axis], chain), axis, chain)
        for axis in (0, 1)
        for chain in chains[axis]
        if len(chain) >= MIN_BORDERS
        and lines[axis].depths[list(chain)].sum() > MIN_EXPLAINED * lines[axis].depths.sum()
    ]
    if not bare:
        raise NoModuleError(NO_GRID)
    # Busbars can be equally spaced too, but closer.
    width, axis, along = max(bare)
    other = 1 - axis
    width *= profiles[axis].view.pixel / profiles[other].view.pixel
    strength = float(np.median(lines[axis].strengths[list(along)]))
    across = _across_busbars(profiles[other], lines[other], chains[other], width, strength)
    cells = [
        _with_outer_cells(profiles[axis], lines[axis], along),
        _with_outer_cells(profiles[other], lines[other], across),
    ]
    return cells[::-1] if axis else cells


def _chains(lines: Lines) -> list[Chain]:
    """List the longest runs of lines that leave equally wide cells between them."""
    between = lines.flanks[None, :, 0] - lines.flanks[:, None, 1]
    chains, taken = [], set[Chain]()
    for first, second in np.argwhere(between > MIN_CELL_PIXELS).tolist():
        if (first, second) in taken:
            continue
        chain, widths = [first, second], [between[first, second]]
        while True:
            errors = np.abs(between[chain[-1]] - (width := sum(widths) / len(widths)))
            if errors.min() > max(PIXEL_SLACK, WIDTH_SLACK * width):
                break
            chain.append(int(errors.argmin()))
            widths.append(between[chain[-2], chain[-1]])
            taken.add((chain[-2], chain[-1]))
        chains.append(tuple(chain))
    return chains


def _cells(lines: Lines, chain: Chain) -> np.ndarray:
    return np.asarray(lines.flanks[list(chain)].ravel()[1:-1].reshape(-1, 2))


def _width(lines: Lines, chain: Chain) -> float:
    return float(np.median(np.diff(_cells(lines, chain))))


def _across_busbars(
    profile: Profile, lines: Lines, chains: list[Chain], width: float, strength: float
) -> Chain:
    """Pick the borders from among the busbars.

    Along the strings, cells have this ``width``, and borders this ``strength``. Across them, half
    cells are twice as wide.
    """

    def stretch(chain: Chain, goal: float) -> float:
        return abs(log(_width(lines, chain) / goal)) / TILT_STRETCH

    def score(chain: Chain) -> float:
        return _likeness_to_borders(profile, lines, chain, strength) - stretch(chain, 2 * width)

    def of_width(goal: float) -> list[Chain]:
        return [one for one in chains if stretch(one, goal) < 1]

    if not (double := of_width(2 * width)):
        raise NoModuleError(NO_GRID)
    borders = max(double, key=score)
    # If a like line halves each of these cells, they are pairs of whole cells.
    finer = max((one for one in of_width(width) if set(one) > set(borders)), key=len, default=())
    if finer and irregularity(profile, _cells(lines, finer)) < MAX_IRREGULARITY:
        return finer
    return borders


def _likeness_to_borders(profile: Profile, lines: Lines, chain: Chain, strength: float) -> float:
    """Score lines as borders, which span the view and part cells of unlike brightness.

    They differ from most other lines, which are busbars, and are about as strong as ``strength``.
    """
    cells = _with_outer_cells(profile, lines, chain)
    strengths = np.log(lines.strengths / strength)
    own = strengths[list(chain)]
    distinct = min(1, abs(np.median(own) - np.median(strengths)))
    unlike = min(1, np.abs(own).mean()) + own.std()
    spanned = min(1, (np.ptp(cells) + _width(lines, chain)) / profile.length)
    inside = cells[:, :1] + np.diff(cells) * np.linspace(0.04, 0.96, 100)
    depths = profile.lines(_width(lines, chain))
    folded = np.median(np.interp(inside, np.arange(len(depths)), depths), axis=0)
    # Busbars are symmetric about the middle of their cell.
    asymmetry = np.abs(folded - folded[::-1]).sum() / (2 * folded.sum() + 1e-9)
    jumps = _jumps(profile, lines)
    steps = np.log(jumps[list(chain)] / np.median(jumps)).mean()
    return float(4 * spanned + distinct - unlike + 2 * steps - 3 * asymmetry)


def _jumps(profile: Profile, lines: Lines) -> np.ndarray:
    """Say how much the two sides of each line differ along it. At a busbar they are one cell."""
    beside = (lines.flanks + np.array([-PIXEL_SLACK, PIXEL_SLACK])).round().astype(int)
    light = np.log(profile.strips[:, beside.clip(0, len(profile.level) - 1)] + DARKEST)
    return np.asarray(np.diff(light)[..., 0].std(axis=0) + FAINTEST_JUMP)


def _with_outer_cells(profile: Profile, lines: Lines, chain: Chain) -> np.ndarray:
    """Add the lit cell beyond each end, whose far side is an edge or too dark to show a line."""
    cells, width = _cells(lines, chain), _width(lines, chain)
    before, after = lines.flanks[chain[0], 0], lines.flanks[chain[-1], 1]

    def levels(span: np.ndarray) -> np.ndarray:
        points = np.linspace(span[0], span[1], 32)[1:-1]
        level = np.interp(points, np.arange(len(profile.level)), profile.level)
        return np.asarray(level.reshape(5, -1).mean(axis=1))

    def is_cell(span: np.ndarray, neighbour: np.ndarray) -> bool:
        shaved = max(profile.start - span[0], span[1] - profile.end) / width
        is_lit = levels(span).min() > MIN_OUTER_LEVEL * levels(neighbour).mean()
        return bool(shaved < MAX_SHAVED and is_lit)

    first, last = np.array([before - width, before]), np.array([after, after + width])
    return np.array(
        [*[first] * is_cell(first, cells[0]), *cells, *[last] * is_cell(last, cells[-1])]
    )
