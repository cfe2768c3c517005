"""Which part of a tile a model learns from."""

from collections.abc import Mapping

import cv2
import numpy as np

from elnet.data.maps.tiles import Tile
from elnet.maps.truth import BOXED, MARKED, UNKNOWN

# Cracks are 0.2 % of the pixels, so most crops are aimed at something.
AIMED_SHARE = 0.7
# This share sees the cell alone, as a model does when it is used.
ALONE_SHARE = 0.3
# A box of which less is in the crop may have left its fault outside.
MIN_BOX_SHARE = 0.5
# Looking at every second pixel finds any mark worth aiming at.
STEP = 2


def random_crop(
    tile: Tile, side: int, aims: Mapping[int, float], random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a square of the image and of the truth. A narrower tile is mirrored to fill it.

    Args:
        tile: what to cut it from.
        side: in pixels.
        aims: the planes of the truth whose marks are worth a crop, and how much.
        random: the source of all choices.
    """
    if random.random() < ALONE_SHARE:
        tile = tile.cut(tile.cell)
    shape, coarse = np.array(tile.image.shape), tile.truth[::STEP, ::STEP]
    worth = {plane: value for plane, value in aims.items() if (coarse[..., plane] >= BOXED).any()}
    centre = random.uniform(0, shape)
    if worth and random.random() < AIMED_SHARE:
        plane = random.choice(list(worth), p=np.divide(list(worth.values()), sum(worth.values())))
        pixels = np.argwhere(coarse[..., plane] >= BOXED)
        centre = STEP * pixels[random.integers(len(pixels))] + random.uniform(-0.4, 0.4, 2) * side
    top, left = np.clip(centre - side / 2, 0, (shape - side).clip(min=0)).astype(int)
    image, truth = (x[top : top + side, left : left + side] for x in (tile.image, tile.truth))
    truth = _without_cut_boxes(truth, tile.truth)
    missing = [(0, side - length) for length in image.shape]
    return np.pad(image, missing, "symmetric"), np.pad(truth, [*missing, (0, 0)], "symmetric")


def with_tolerance(truth: np.ndarray) -> np.ndarray:
    """Make the pixels beside each mark unknown, as no pen follows a hairline to the pixel."""
    marked = (truth == MARKED).view(np.uint8)
    near = cv2.dilate(marked, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
    return np.maximum(truth, np.uint8(UNKNOWN) * near.reshape(truth.shape))


def _without_cut_boxes(crop: np.ndarray, whole: np.ndarray) -> np.ndarray:
    boxed = crop == BOXED
    if not boxed.any():
        return crop
    is_cut = boxed.sum(axis=(0, 1)) < MIN_BOX_SHARE * (whole == BOXED).sum(axis=(0, 1))
    return np.where(boxed & is_cut, np.uint8(UNKNOWN), crop)
