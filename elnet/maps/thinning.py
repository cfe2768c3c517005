"""Thinning marks to lines of one pixel, after Zhang and Suen (doi:10.1145/357994.358023).

The lines are those of scikit-image's ``skeletonize``, which takes half a second to load and visits
every pixel. A crack has few.
"""

import numpy as np

# A pixel's neighbours are the bits of its code, from the lowest: clockwise from the top left.
ROWS, COLUMNS = np.array([(-1, -1, -1, 0, 1, 1, 1, 0), (-1, 0, 1, 1, 1, 0, -1, -1)])
# The codes of the pixels that the first of the two passes removes, the second, and either.
FIRST = (3, 6, 11, 12, 14, 131, 134, 143, 159, 161, 194, 198, 207, 227, 231, 243)
SECOND = (24, 26, 56, 62, 63, 96, 104, 108, 126, 176, 192, 224, 248, 249, 252)
EITHER = (7, 10, 15, 28, 30, 31, 40, 60, 112, 120, 124, 130, 135, 160, 193, 195, 199, 225, 240, 241)

_BITS = (2 ** np.arange(8)[:, None]).astype(np.uint8)
_STAYS = [np.isin(np.arange(256), own + EITHER, invert=True) for own in (FIRST, SECOND)]


def thinned(marks: np.ndarray) -> np.ndarray:
    """Return the middle lines of ``(height, width)`` booleans."""
    framed = np.zeros((len(marks) + 2, marks.shape[1] + 2), dtype=bool)
    framed[1:-1, 1:-1] = marks
    flat, steps = framed.ravel().view(np.uint8), (ROWS * framed.shape[1] + COLUMNS)[:, None]
    pixels, before = np.flatnonzero(framed), 0
    while len(pixels) != before:
        before = len(pixels)
        for stays in _STAYS:
            codes = (flat.take(steps + pixels) * _BITS).sum(axis=0, dtype=np.uint8)
            flat[pixels] = is_kept = stays.take(codes)
            pixels = pixels[is_kept]
    return framed[1:-1, 1:-1]
