"""Telling the values of masks that are classes from those that smoothing has left at edges."""

from collections import Counter

import cv2
import numpy as np

# Below this, a mask's values are the numbers of classes, and not shades.
MIN_WHITE = 128
# A value is an edge if this share of its pixels lie between a lower and a higher neighbour,
EDGE_SHARE = 0.6
# and an area if this share have no neighbour of another value.
AREA_SHARE = 0.3
# More values than this that fill no area are the noise of compression; of nearly white ones, fewer.
MAX_THIN_CLASSES, MAX_NEARLY_WHITE = 16, 2
# Noise stays within this share of white from black, and from white.
NOISE = 1 / 8
# With more grey than this, an image is a photo.
MAX_GREY_SHARE = 0.4

_NEIGHBOURS = np.ones((3, 3), np.uint8)


class Levels:
    """How the values above 0 are used in all the masks that have been added."""

    def __init__(self) -> None:
        self._pixels, self._on_edge, self._in_area = Counter[int](), Counter[int](), Counter[int]()

    def add(self, mask: np.ndarray) -> None:
        """Count one mask's pixels."""
        values = mask.astype(np.float32)  # It holds a packed colour exactly.
        lowest, highest = cv2.erode(values, _NEIGHBOURS), cv2.dilate(values, _NEIGHBOURS)
        marked = values > 0
        for counter, where in (
            (self._pixels, marked),
            (self._on_edge, marked & (lowest < values) & (values < highest)),
            (self._in_area, marked & (lowest == highest)),
        ):
            levels, counts = np.unique(values[where].astype(int), return_counts=True)
            counter.update(dict(zip(levels.tolist(), counts.tolist(), strict=True)))

    @property
    def top(self) -> int:
        """The highest value."""
        return max(self._pixels, default=0)

    @property
    def inner(self) -> set[int]:
        """The values between 0 and the highest."""
        return set(self._pixels) - {self.top}

    @property
    def are_smoothed(self) -> bool:
        """Whether the inner values are mostly blends of others."""
        inner = self.inner
        edges = [one for one in inner if self._on_edge[one] > EDGE_SHARE * self._pixels[one]]
        thin = [one for one in inner if not self._is_area(one)]
        nearly_white = [one for one in thin if one > (1 - NOISE) * self.top]
        is_noisy = len(thin) > MAX_THIN_CLASSES or len(nearly_white) > MAX_NEARLY_WHITE
        return self.top >= MIN_WHITE and (2 * len(edges) > len(inner) or is_noisy)

    @property
    def has_inner_areas(self) -> bool:
        """Whether a grey fills areas of its own, and so is a further class."""
        return any(self._is_area(one) for one in self.inner if NOISE < one / self.top < 1 - NOISE)

    def _is_area(self, level: int) -> bool:
        return self._in_area[level] > AREA_SHARE * self._pixels[level]


def two_levels(values: np.ndarray, white: int) -> np.ndarray | None:
    """Return the white pixels of a black-and-white mask, or None if it is mostly grey."""
    shares = values / white
    if ((shares > NOISE) & (shares < 1 - NOISE)).mean() > MAX_GREY_SHARE:
        return None
    # Smoothing dims a thin line, so half of white could lose it.
    return np.asarray(shares > max(NOISE, shares.max() / 2))
