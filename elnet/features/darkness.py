"""How much of each cell of a module has lost its light, with no earlier photo to compare with."""

import cv2
import numpy as np

from elnet.features.percentiles import percentile

# As shares of the light of the rest of the cell.
DARKENED_LEVEL, INACTIVE_LEVEL = 0.7, 0.35
# Pixels on a cell's long side. Hairline cracks and grains average out, and pieces do not.
SIDE = 48
RIM = 2
# A cell's lit part is found until this share of it is dark.
LIT_PERCENTILE = 85
# The design is what the brighter cells have in common, if there are this many to tell.
DESIGN_PERCENTILE, MIN_CELLS_FOR_DESIGN = 70, 12
# Where the design is darker than this, as on a busbar, nothing can be judged.
MIN_DESIGN_LEVEL = 0.5
# Polycrystalline cells have dark grains, and a defective one may have more than most.
MIN_SOUND_CELLS, GRAIN_PERCENTILE = 3, 90


def dark_shares(cells: np.ndarray, background: float) -> np.ndarray:
    """Return ``(cells, 2)``: the share of each cell that is darkened, and that is all but dark.

    Each cell is compared with its own lit part. All cells of a string carry the same current, so
    one that is evenly dimmer says more about the lens than about its area.

    Args:
        cells: ``(cells, height, width)``, in the photo's own values; shrunk already or not.
        background: the photo's level where nothing glows.
    """
    light = (shrunk_cells(cells)[:, RIM:-RIM, RIM:-RIM] - background).clip(min=0)
    light = _over_lit_part(light)
    if len(cells) >= MIN_CELLS_FOR_DESIGN:
        design = percentile(light, DESIGN_PERCENTILE, axis=0)
        is_judged = design >= min(MIN_DESIGN_LEVEL, design.max())
        light = _over_lit_part((light[:, is_judged] / (design[is_judged] + 1e-6))[:, None])
    inactive = (light < INACTIVE_LEVEL).mean(axis=(1, 2))
    return np.column_stack([(light < DARKENED_LEVEL).mean(axis=(1, 2)) - inactive, inactive])


def counted_shares(shares: np.ndarray, defective: np.ndarray) -> np.ndarray:
    """Keep the defective cells' ``(cells, 2)`` dark shares, less the grain that sound ones have."""
    sound = shares[~defective]
    grain = percentile(sound, GRAIN_PERCENTILE, axis=0) if len(sound) >= MIN_SOUND_CELLS else 0
    return np.asarray((shares - grain).clip(min=0) * defective[:, None])


def shrunk_cells(cells: np.ndarray) -> np.ndarray:
    """Average ``(cells, height, width)`` down to `SIDE` pixels on the long side, as float32."""
    height, width = (max(4 * RIM, round(SIDE * n / max(cells.shape[1:]))) for n in cells.shape[1:])
    if cells.shape[1:] == (height, width):
        return cells.astype(np.float32, copy=False)
    return np.array([_shrunk(cell, width, height) for cell in cells], np.float32)


def _shrunk(cell: np.ndarray, width: int, height: int) -> np.ndarray:
    """Average a cell down by halves while it can, which is far quicker."""
    while len(cell) >= 4 * height:
        cell = cv2.resize(
            cell, (cell.shape[1] // 2, len(cell) // 2), interpolation=cv2.INTER_LINEAR
        )
    return cv2.resize(cell, (width, height), interpolation=cv2.INTER_AREA)


def _over_lit_part(light: np.ndarray) -> np.ndarray:
    lit = percentile(light.reshape(len(light), -1), LIT_PERCENTILE, axis=1)
    return np.asarray(light / (lit[:, None, None] + 1e-6))
