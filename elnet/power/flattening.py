"""Taking out of a module's cells what costs no power: busbars, chamfers and the lens's shading."""

import cv2
import numpy as np

from elnet.features.darkness import DESIGN_PERCENTILE, LIT_PERCENTILE
from elnet.features.percentiles import percentile
from elnet.power.ramp import ramp

# In pixels of a shrunk cell: its outermost ones hold the gap between the cells.
RIM = 1
# In pixels of a shrunk cell. What all cells share is design if it is narrower than this.
THIN = 5
# What they share over wider areas is design down to this level, and a common fault below it.
BROAD_LEVEL = 0.9
# Under this level, as on a wide busbar or a chamfer, too little light is left to judge by.
MIN_LINE_LEVEL, MIN_CORNER_LEVEL = 0.6, 0.85
# A chamfer ends within this share of the long side from a corner.
CHAMFER = 0.2
# Cells with less than this share of the brighter ones' level show no design and no shading.
MIN_LIT_LEVEL = 0.3
# A lens takes no more than this off the logarithm of the light, across half a module's diagonal.
MAX_SHADING = 1.0
MIN_SHADING_CELLS = 12
# In pixels of a shrunk cell: grains are finer than this, and resistive faults are coarser.
GRAIN_SCALE = 2.5
# Blur spreads an edge over this many pixels. It is a piece's edge, and no grain's or slope's, as
# its dark side goes from the first of these shares of its bright side to the second.
EDGE_WIDTH, EDGE_LEVELS = 5, (0.85, 0.7)
TINY = 1e-6


def flatten(cells: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the ``(rows, cols, pixels)`` levels that can be judged, and how grainy cells are.

    Args:
        cells: ``(rows, cols, height, width)`` shrunk cells, less the black level.
    """
    cells = cells[..., RIM:-RIM, RIM:-RIM]
    tops = _tops(cells) + TINY
    is_lit = tops >= MIN_LIT_LEVEL * np.percentile(tops, LIT_PERCENTILE)
    cells = cells / _shading(cells, is_lit)
    design, is_judged = _design(cells[is_lit])
    # The median drops hairlines and specks, and leaves the edge of a dark piece where it is.
    flat = np.array([cv2.medianBlur(cell, 3) for cell in np.concatenate(cells / design)])
    grain = _grain(flat[is_lit.ravel()], is_judged)
    # The rim is taken to be like the pixels inside it, as pieces often break off along an edge.
    whole = np.pad(_sharpened(flat), ((0, 0), (RIM, RIM), (RIM, RIM)), "edge")
    return whole[:, np.pad(is_judged, RIM, "edge")].reshape(*is_lit.shape, -1), grain


def _tops(cells: np.ndarray) -> np.ndarray:
    """Return the level of each cell's lit part."""
    return percentile(cells[..., ::2, ::2].reshape(*cells.shape[:-2], -1), LIT_PERCENTILE, axis=-1)


def _sharpened(cells: np.ndarray) -> np.ndarray:
    """Move each pixel on a steep edge to the nearer side of it.

    Blur would else put a grey band around a black piece, and a grey part costs far less.
    """
    square = np.ones((EDGE_WIDTH, EDGE_WIDTH), np.uint8)
    dark = np.array([cv2.erode(cell, square) for cell in cells])
    bright = np.array([cv2.dilate(cell, square) for cell in cells])
    steep = ramp(dark / (bright + TINY), EDGE_LEVELS)
    nearer = dark + (bright - dark) * ramp((cells - dark) / (bright - dark + TINY), (0.4, 0.6))
    return np.asarray(cells + steep * (nearer - cells))


def _shading(cells: np.ndarray, is_lit: np.ndarray) -> np.ndarray:
    """Fit a dome to the slopes within cells.

    A lens dims the light smoothly, so it tilts each cell. Cells that are dim themselves, as
    along the frame after potential-induced degradation, make steps and no tilt.
    """
    rows, cols, height, width = cells.shape
    if is_lit.sum() < MIN_SHADING_CELLS:
        return np.ones((), np.float32)
    logs = np.log(cells[is_lit] + TINY)
    pitches = height + 2 * RIM, width + 2 * RIM
    reach = np.hypot(rows * pitches[0], cols * pitches[1]) / 2
    domes = []
    for axis, places in enumerate(np.nonzero(is_lit)):
        count, side = cells.shape[axis], cells.shape[axis + 2]
        middles = (np.arange(count) - (count - 1) / 2) * pitches[axis] / reach
        lines = np.moveaxis(logs, axis + 1, 1)
        # Mirrored pixels are compared, so that a symmetric design has no slope.
        near, far = lines[:, : side // 3], lines[:, ::-1][:, : side // 3]
        spans = (side - 1 - 2 * np.arange(side // 3)[:, None]) / reach
        slopes = np.median(((far - near) / spans)[..., ::2], axis=(1, 2))
        bend = np.clip(_median_slope(middles[places], slopes) / 2, -MAX_SHADING, 0)
        # A tilt that all cells share may be their own, so the dome's top stays near the middle.
        tilt = np.clip(np.median(slopes - 2 * bend * middles[places]), bend, -bend)
        at = middles[:, None] + (np.arange(side) - (side - 1) / 2) / reach
        domes.append(np.exp(bend * at**2 + tilt * at).astype(np.float32))
    return np.asarray(domes[0][:, None, :, None] * domes[1][None, :, None, :])


def _median_slope(x: np.ndarray, y: np.ndarray) -> float:
    """Return the Theil-Sen slope, which damaged cells do not sway."""
    across, up = x[:, None] - x, y[:, None] - y
    is_apart = across > np.ptp(x) / 3
    return float(np.median(up[is_apart] / across[is_apart])) if is_apart.any() else 0.0


def _design(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pattern that sound cells have, and where it leaves enough light to judge."""
    tops = _tops(cells)[:, None, None]
    shared = np.sort(cells / (tops + TINY), axis=0)[len(cells) * DESIGN_PERCENTILE // 100]
    shared = shared.astype(np.float32) + TINY
    broad = cv2.morphologyEx(shared, cv2.MORPH_CLOSE, np.ones((THIN, THIN), np.uint8))
    lines = shared / broad
    y, x = (np.minimum(np.arange(side), np.arange(side)[::-1]) + RIM for side in shared.shape)
    is_corner = y[:, None] + x < CHAMFER * max(shared.shape)
    is_chamfer = is_corner & (shared < MIN_CORNER_LEVEL * np.median(shared))
    broad = (broad / np.percentile(broad, LIT_PERCENTILE)).clip(BROAD_LEVEL, 1)
    is_judged = (lines >= MIN_LINE_LEVEL) & ~is_chamfer
    return (lines * broad).astype(np.float32), is_judged | ~is_judged.any()


def _grain(cells: np.ndarray, is_judged: np.ndarray) -> float:
    """Return the fine scatter of the smoother cells, as a share of their level."""
    smooth = np.array([cv2.GaussianBlur(cell, (0, 0), GRAIN_SCALE) for cell in cells])
    scatter = np.abs(cells - smooth)[:, is_judged].mean(axis=1) / (cells.mean(axis=(1, 2)) + TINY)
    return float(np.percentile(scatter, 100 - DESIGN_PERCENTILE))
