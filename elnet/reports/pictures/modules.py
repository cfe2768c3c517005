"""The pictures of a rectified module that reports show."""

from itertools import chain, product
from pathlib import Path

import cv2
import numpy as np

from elnet.geometry.module import Module
from elnet.io.files import write_bytes
from elnet.reports.pictures.display import displayable, jpeg

PREVIEW, FULL_SIZE = "preview.jpg", "module.jpg"
PREVIEW_SIDE = 1100
# A narrower gap, as a share of a cell, is only how exactly the borders were placed.
MIN_GAP = 0.02


def write_module_pictures(module: Module, folder: Path) -> list[list[float]]:
    """Write the rectified module for the page.

    Returns:
        Each cell's left, top, width and height, in percent of the picture, row by row.
    """
    height, width = module.cells.shape[2:]
    tops, lefts = _starts(module.grid.down, height), _starts(module.grid.across, width)
    shape = (tops[-1] + height, lefts[-1] + width)
    # Its cells side by side: resampling the photo again would take as long as cutting them did.
    whole = np.full(shape, module.background, dtype=module.cells.dtype)
    for (top, left), cell in zip(product(tops, lefts), chain(*module.cells), strict=True):
        whole[top : top + height, left : left + width] = cell
    picture = displayable(whole, max(shape))
    write_bytes(folder / FULL_SIZE, jpeg(picture))
    step = max(1, round(max(picture.shape) / PREVIEW_SIDE))
    preview = cv2.resize(picture, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    write_bytes(folder / PREVIEW, jpeg(preview))
    boxes = [(left, top, width, height) for top, left in product(tops, lefts)]
    return np.round(100 * np.divide(boxes, np.tile(shape[::-1], 2)), 2).tolist()


def _starts(spans: np.ndarray, side: int) -> list[int]:
    """Place cells of ``side`` pixels along one axis, keeping the gaps between them."""
    gaps = (spans[1:, 0] - spans[:-1, 1]) * side / np.median(np.diff(spans))
    steps = side + np.where(gaps > MIN_GAP * side, np.rint(gaps), 0).astype(int)
    return [0, *np.cumsum(steps).tolist()]
