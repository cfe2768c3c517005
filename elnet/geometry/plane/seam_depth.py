"""How surely a dark column is a gap between modules, and no streak of broken cells."""

from collections.abc import Iterable

import cv2
import numpy as np

# Below this share of the cells' light, nothing is there.
DARK_LEVEL = 0.15
# A seam is dark in all bands but this share, which leaves room for clamps.
SPARED_SHARE = 0.12
MIN_BAND_LEVEL = 0.45


def seam_depth(bands: np.ndarray, reach: int, shifts: Iterable[float] = (0,)) -> np.ndarray:
    """Say, from 0 to 1, how dark each column is in nearly all bands. A few lit pieces refute it.

    Args:
        bands: light from 0 to about 1, averaged over bands of rows.
        reach: how many columns around a seam it is compared with.
        shifts: the slants to try, in columns from one band to the next.
    """
    around = cv2.morphologyEx(bands, cv2.MORPH_CLOSE, np.ones((1, max(5, reach) | 1), np.uint8))
    # Bands with little light near, as beside a dead cell, have no say; 2 sorts them last.
    is_lit = around > np.maximum(DARK_LEVEL, MIN_BAND_LEVEL * np.median(around, axis=0))
    darkness = np.where(is_lit, 1 - bands / (around + 1e-6), 2).astype(np.float32)
    best = np.zeros(bands.shape[1])
    for shift in shifts:
        shear = np.array([[1, shift, -shift * (len(bands) - 1) / 2], [0, 1, 0]])
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        sheared = cv2.warpAffine(darkness, shear, bands.shape[::-1], flags=flags, borderValue=2)
        ranked = np.sort(sheared, axis=0)
        ranks = np.outer([SPARED_SHARE, 0.5], (ranked < 2).sum(axis=0)).clip(min=0.05 * len(bands))
        least, usual = np.take_along_axis(ranked, ranks.astype(int), axis=0).clip(1e-6, 1)
        # A seam is as dark everywhere. A streak of broken pieces is darker in most places.
        best = np.maximum(best, least * least / usual)
    return best
