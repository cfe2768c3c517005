"""What loading did to a cell, read from the ratio of its photo to an earlier one."""

import cv2
import numpy as np
import skimage  # It loads each of its parts when that is first used.

from elnet.maps.verdict import without_rim

# All lengths are in pixels of a cell of 256 a side, whose busbars are level.
# The lit part of a cell is brighter than this percentile.
LIT_PERCENTILE = 85
# A cell is unchanged if no patch of this width lost this share of its light against the rest.
PATCH, UNCHANGED_LOSS = 7, 0.13
# A line is a dip in the ratio that is narrower than this.
LINE_WIDTH = 7
# A crack dips by the second share all along and by the first somewhere, over this length.
SURE_DIP, LEAST_DIP, LEAST_LENGTH = 0.06, 0.025, 16
# A dip that runs straight across the busbars for this long may be a broken finger.
FINGER_LENGTH = 17
# The baseline's own lines, such as its busbars, dip by this much. No two photos align on them.
OWN_DIP = 0.08
# A piece with under the first share of its light is inactive, and one with over the second is not.
DARK, LIT = 0.66, 0.8


def light_left(cell: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Return the share of its baseline's light that each pixel has, against the lit part."""
    window = cv2.createHanningWindow(cell.shape[::-1], cv2.CV_32F)
    (across, down), _ = cv2.phaseCorrelate(_dips(baseline), _dips(cell), window)
    # Busbars say little about a shift along them, and cells are cut nearly alike.
    shift = np.array([[1, 0, across], [0, 1, down]]).clip(-3, 3)
    moved = cv2.warpAffine(baseline, shift, cell.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    ratio = _smooth(cell) / _smooth(moved).clip(min=1e-3)
    return np.asarray(ratio / np.percentile(ratio, LIT_PERCENTILE), dtype=np.float32)


def is_unchanged(left: np.ndarray, baseline: np.ndarray) -> bool:
    """Whether a cell came through its loading as it was. Load opens the cracks that it had."""
    patches = cv2.medianBlur(np.where(own_lines(baseline), np.median(left), left), 5)
    losses = np.median(left) - cv2.blur(patches, (PATCH, PATCH))
    return bool(without_rim(without_rim(losses)).max() < UNCHANGED_LOSS)


def own_lines(baseline: np.ndarray) -> np.ndarray:
    """Mark a sound cell's busbars, pads and edges, and the pixels beside them."""
    lines = cv2.morphologyEx(_smooth(baseline), cv2.MORPH_BLACKHAT, _disc(13)) / baseline.mean()
    is_line = np.ones(baseline.shape, dtype=bool)
    without_rim(is_line)[:] = without_rim(lines > OWN_DIP)
    return _grown(is_line, 5)


def new_cracks(left: np.ndarray, baseline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels that are surely a crack, and those that may be one."""
    dips, own = _dips(left), own_lines(baseline)
    lines = (dips > LEAST_DIP) & ~own & ~finger_streaks(left, LEAST_DIP) & ~_grown(left < DARK, 7)
    middles = skimage.morphology.skeletonize(lines)
    count, paths = cv2.connectedComponents(middles.view(np.uint8))
    is_crack = np.bincount(paths[middles], minlength=count) >= LEAST_LENGTH
    is_crack &= np.bincount(paths[middles & (dips > SURE_DIP)], minlength=count) > 0
    sure = cv2.GaussianBlur(is_crack[paths].astype(np.float32), (0, 0), 0.8) > 0.16
    steps = cv2.morphologyEx(left, cv2.MORPH_GRADIENT, _disc(5)) > 2 * SURE_DIP
    suspect = ((dips > LEAST_DIP) | steps) & ~own
    # A crack carries on under a busbar, where the ratio does not show it.
    return sure, _grown(suspect | (left < LIT), 5) | (_grown(suspect, 15) & own)


def dark_pieces(left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels that are surely inactive, and those that may be."""
    sure = cv2.morphologyEx((left < DARK).view(np.uint8), cv2.MORPH_OPEN, _disc(5)) > 0
    return sure, _grown(left < LIT, 5)


def finger_streaks(image: np.ndarray, dip: float) -> np.ndarray:
    """Mark the narrow streaks across the busbars that take this share of the light."""
    smooth = _smooth(image)
    dips = cv2.morphologyEx(smooth, cv2.MORPH_BLACKHAT, np.ones((1, 11))) / smooth.clip(min=1e-3)
    return _grown(cv2.morphologyEx(dips, cv2.MORPH_OPEN, np.ones((FINGER_LENGTH, 1))) > dip, 5)


def _dips(image: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(image, cv2.MORPH_BLACKHAT, _disc(LINE_WIDTH)) / image.clip(min=1e-3)


def _smooth(image: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(image, (0, 0), 0.7)


def _grown(mask: np.ndarray, width: int) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), _disc(width)) > 0


def _disc(width: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
