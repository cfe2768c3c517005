"""Choosing rows and columns together, and adding those that are there but dark."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import product

import cv2
import numpy as np

from elnet.geometry.grid.cell_borders import BEST_TOOTH, Comb
from elnet.geometry.grid.usual_grids import (
    MAX_MINI_SIDE,
    STRINGS_PER_SUBSTRING,
    TILT_STRETCH,
    is_usual,
    nominal_shape,
    pieces_of,
)
from elnet.geometry.plane.lit_area import LitArea
from elnet.geometry.plane.perspective import Span, View

USUAL_LAYOUT_BONUS = 1.5
MAX_STRINGS, TOO_MANY_STRINGS_COST = 8, 6.0
STRETCH_SPREAD = 0.05
# Half cells are cut across their busbars, in pairs along the module's long side.
ODD_HALF_CELL_COST = 0.6
CLEAR_LEAD = 2.0
# In standard errors: from here a dark band shows the module's borders beyond doubt.
CLEAR_TRACES = 6.0


@dataclass(frozen=True)
class Layout:
    """A comb for each axis, and how far its score leads the next best pair's."""

    across: Comb
    down: Comb
    lead: float

    @property
    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The lit cells' ``(count, 2)`` spans along the plane's x, and along its y."""
        xs, ys = (comb.profile.view.x_at(comb.cells) for comb in (self.across, self.down))
        return xs, ys


def choose_layout(across: list[Comb], down: list[Comb], pixel_shape: float) -> Layout:
    """Pick the pair of combs that has the best evidence and makes cells of a real shape.

    Busbars run one way only, so taking them for borders gives slivers, which this rules out.
    """

    def prior(x: Comb, y: Comb) -> float:
        shape, stretch = nominal_shape(x.pitch * pixel_shape, y.pitch)
        total = USUAL_LAYOUT_BONUS * is_usual(y.count, x.count, shape)
        total -= TOO_MANY_STRINGS_COST * (min(x.count, y.count) > MAX_STRINGS)
        total -= (max(0, stretch - TILT_STRETCH) / STRETCH_SPREAD) ** 2
        if shape != 1:
            halved, whole = (x, y) if shape < 1 else (y, x)
            is_odd = halved.count % 2 or halved.count < 2 * whole.count or halved.count <= 2
            # Two busbars divide a whole cell into thirds too, but leave it none the other way.
            if pieces_of(shape) == 3 and not (is_usual(y.count, x.count, shape) and whole.is_lined):
                total -= BEST_TOOTH * halved.count + 1
            elif is_odd:
                total -= ODD_HALF_CELL_COST * halved.count + 1
        return total

    def by_hope() -> Iterator[tuple[float, Comb, Comb]]:
        """Yield the likeliest pairs first, and work out no prior that cannot matter yet."""
        waiting: list[tuple[float, int, Comb, Comb]] = []
        pairs = sorted(product(across, down), key=lambda pair: -pair[0].hope - pair[1].hope)
        for order, (x, y) in enumerate(pairs):
            while waiting and -waiting[0][0] >= x.hope + y.hope + USUAL_LAYOUT_BONUS:
                hope, _, *pair = heappop(waiting)
                yield -hope, pair[0], pair[1]
            heappush(waiting, (-x.hope - y.hope - prior(x, y), order, x, y))
        yield from ((-hope, x, y) for hope, _, x, y in sorted(waiting))

    # A score is slow to work out, so hopeless pairs are skipped.
    scored: list[tuple[float, Comb, Comb]] = []
    for hope, x, y in by_hope():
        if scored and hope < scored[0][0] - CLEAR_LEAD:
            break
        scored = sorted([*scored, (x.score + y.score + prior(x, y), x, y)], key=lambda s: -s[0])
    lead = scored[0][0] - scored[1][0] if len(scored) > 1 else CLEAR_LEAD
    return Layout(scored[0][1], scored[0][2], min(lead, CLEAR_LEAD))


def add_dark_strings(
    cells: np.ndarray, crossing: np.ndarray, view: View, lit: LitArea, goal: int | None
) -> np.ndarray:
    """Extend ``(count, 2)`` spans along a view's x over the dark strings at either end.

    A dead substring at the edge looks like background. It is added if its cells show faintly, or
    if the grid is otherwise not a usual one; then on the side that has the room and the traces.

    Args:
        cells: the lit cells' spans along x.
        crossing: their spans along y.
        view: the module's surroundings.
        lit: the photo's levels.
        goal: the number of cells that the user gave.
    """
    count, others = len(cells), len(crossing)
    pitch = float(np.median(np.diff(cells[:, 0]))) if count > 1 else 1.02 * float(np.ptp(cells))
    down = (crossing[0, 0], crossing[-1, 1])
    shape, _ = nominal_shape(float(np.median(np.diff(cells))), float(np.median(np.diff(crossing))))
    if goal is not None:
        missing = [goal - count] if goal > count else []
    elif count > others or others <= MAX_MINI_SIDE:
        missing = []
    else:
        steps = (STRINGS_PER_SUBSTRING, 2 * STRINGS_PER_SUBSTRING, 1)
        missing = [extra for extra in steps if is_usual(others, count + extra, shape)]

    options = []
    for extra in missing:
        for before in {0, extra, extra // 2 if extra > STRINGS_PER_SUBSTRING else 0}:
            added = [cells[0] - pitch * n for n in range(before, 0, -1)]
            grown = np.array(
                [*added, *cells, *(cells[-1] + pitch * n for n in range(1, extra - before + 1))]
            )
            dark = np.r_[grown[:before], grown[before + count :]]
            traces = min(_traces(view, lit, span, crossing) for span in dark)
            off_centre = abs(grown.mean() - _middle_of_photo(view)) / np.ptp(grown)
            if traces >= 0:
                options.append((traces, off_centre, grown))
    if shown := [option for option in options if option[0] > CLEAR_TRACES]:
        return max(shown, key=lambda option: (len(option[2]), option[0]))[2]
    options = [option for option in options if len(option[2]) - count != 1 or goal]
    if not options or (goal is None and is_usual(others, count, shape)):
        return cells
    return max(options, key=lambda o: _rim(view, o[2], cells, down, pitch) - o[1] - len(o[2]))[2]


def _traces(view: View, lit: LitArea, span: np.ndarray, crossing: np.ndarray) -> float:
    """Say how clearly the borders go on through a dark string, in standard errors.

    Negative if no string can be there.
    """
    margin = 0.1 * (span[1] - span[0])
    first, last = view.columns_at((span[0] + margin, span[1] - margin)).round().astype(int)
    band = view.rows_in((crossing[0, 0], crossing[-1, 1])), slice(first, last + 1)
    if first < 0 or last >= view.image.shape[1] or view.inside[band].mean() < 0.85:
        return -1
    if (view.image[band] > lit.threshold).mean() > 0.5:
        return -1
    level = view.image[:, band[1]].mean(axis=1)[None]
    lines = (cv2.blur(level, (2, 1)) - cv2.blur(level, (8, 1)))[0]
    borders = view.transposed.columns_at((crossing[1:, 0] + crossing[:-1, 1]) / 2)
    if not len(borders):
        return 0
    noise = 1.5 * np.median(np.abs(lines[band[0]])) + 5e-4 * lit.foreground
    # Either sign: over a white backsheet, the gaps between dead cells are the brighter.
    depth = abs(np.median(np.interp(borders + 0.5, np.arange(len(lines)), lines)))
    return float(depth / noise * np.sqrt(len(borders)))


def _rim(view: View, grown: np.ndarray, cells: np.ndarray, down: Span, pitch: float) -> float:
    """Score, from 0 to 1, how clearly an edge such as the frame's runs where a grid would end."""
    level = view.image[view.rows_in(down)].mean(axis=0)
    bend = np.abs(level - cv2.blur(level[None], (5, 1))[0])
    x = view.x_at(np.arange(len(level)))
    is_dark = (x < cells[0, 0] - pitch / 2) | (x > cells[-1, 1] + pitch / 2)
    is_dark &= view.inside[view.rows_in(down)].mean(axis=0) > 0.8
    is_near = (np.abs(x - grown[0, 0]) < 0.3 * pitch) | (np.abs(x - grown[-1, 1]) < 0.3 * pitch)
    if not (is_dark & is_near).any():
        return 0.5
    contrast = bend[is_dark & is_near].max() / (np.median(bend[is_dark]) + 1e-9)
    return float(np.clip((contrast - 5) / 10, 0, 1))


def _middle_of_photo(view: View) -> float:
    seen = view.inside.sum(axis=0)
    return float(seen @ view.x_at(np.arange(len(seen))) / seen.sum())
