"""Thin, straight, dark lines: the evidence that cracks and noise leave alone.

The two sides of a broken edge give equal and opposite values, and noise has no sign of its own.
So only borders and busbars add up along a module, however little of them shows.
"""

import cv2
import numpy as np

from elnet.geometry.plane.lit_area import LitArea
from elnet.geometry.plane.module_extent import runs_of
from elnet.geometry.plane.perspective import View

BANDS = 120
# A line is compared with what lies this far to each side, as a share of the module's width.
FLANK = 0.005
# Lines are traced over this many bands at a time: a cell or two, in which a lens bends little.
STRETCH_BANDS = 24
SLOPES = np.linspace(-0.12, 0.12, 41)
# In standard errors.
MIN_TRACED = 3.5
LINES_PER_STRETCH = 20


def ridge_bands(image: np.ndarray, background: float, foreground: float) -> np.ndarray:
    """Say how much darker than both its sides each column is, in `BANDS` bands of rows."""
    flank = max(2, round(FLANK * min(image.shape)))
    bands = cv2.resize(image, (image.shape[1], BANDS), interpolation=cv2.INTER_AREA)
    bands = np.maximum(0, cv2.GaussianBlur(bands, (0, 1), flank / 4) - background)
    padded = np.pad(bands, ((0, 0), (flank, flank)), mode="edge")
    left, right = padded[:, : -2 * flank], padded[:, 2 * flank :]
    scale = np.maximum(np.maximum(left, right), bands) + 0.2 * (foreground - background)
    return np.asarray(((left + right) / 2 - bands) / scale, dtype=np.float32)


def significance(bands: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Express means over ``bands`` in standard errors. Neighbouring bands count as one."""
    return np.asarray(means / (np.median(bands.std(axis=0)) + 1e-6) * np.sqrt(len(bands) / 2))


def count_lines(light: np.ndarray, seen: np.ndarray) -> int:
    """Count the upright lines in ``light`` (0 to about 1), as far as it is ``seen``."""
    bands = ridge_bands(light, 0, 1)
    size = bands.shape[::-1]
    is_seen = cv2.erode(cv2.resize(seen.astype(np.float32), size), np.ones((3, 7))) > 0.99
    counts = np.maximum(is_seen.sum(axis=0), 1)
    means = (bands * is_seen).sum(axis=0) / counts
    spread = bands[is_seen].std() + 1e-6 if is_seen.any() else 1
    independent = counts * min(1, len(light) / BANDS) / 2
    return len(runs_of(means / spread * np.sqrt(independent) > MIN_TRACED))


def trace_lines(view: View, lit: LitArea) -> tuple[np.ndarray, np.ndarray]:
    """Find stretches of nearly upright lines.

    Returns:
        Their ``(2, count, 2)`` ends in the plane, and how far each is trusted.
    """
    bands = ridge_bands(view.image, lit.background, lit.foreground)
    tall, half = len(view.image) / BANDS, STRETCH_BANDS / 2
    ends, weights = [], []
    for first in range(0, BANDS - STRETCH_BANDS + 1, STRETCH_BANDS // 2):
        stretch = bands[first : first + STRETCH_BANDS]
        sums = significance(stretch, np.array([_along(stretch, tall * one) for one in SLOPES]))
        is_peak = (sums == cv2.dilate(sums, np.ones((len(SLOPES), 9)))) & (sums > MIN_TRACED)
        slopes, columns = np.nonzero(is_peak[1:-1])
        best = np.argsort(-sums[slopes + 1, columns])[:LINES_PER_STRETCH]
        before, at, after = (sums[slopes[best] + step, columns[best]] for step in range(3))
        between = (before - after) / (2 * (before - 2 * at + after) - 1e-9)
        shift = np.interp(slopes[best] + 1 + between, range(len(SLOPES)), SLOPES) * tall * half
        x = view.x_at(columns[best] + np.array([[-1], [1]]) * shift)
        y = view.down[0] + np.array([[first], [first + STRETCH_BANDS]]) / BANDS * np.ptp(view.down)
        ends.append(np.stack(np.broadcast_arrays(x, y), axis=-1))
        weights.append(np.minimum(1, (at / (2.5 * MIN_TRACED)) ** 2))
    return np.concatenate(ends, axis=1), np.concatenate(weights)


def _along(bands: np.ndarray, shift: float) -> np.ndarray:
    """Average bands along lines that move ``shift`` columns from each band to the next."""
    shear = np.array([[1, shift, -shift * (len(bands) - 1) / 2], [0, 1, 0]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(bands, shear, bands.shape[::-1], flags=flags).mean(axis=0))
