"""The pictures of a rectified module that reports show."""

from pathlib import Path

import cv2
import numpy as np

from elnet.geometry.module import Module
from elnet.io.files import write_bytes
from elnet.reports.pictures import displayable, jpeg

PREVIEW, FULL_SIZE = "preview.jpg", "module.jpg"
PREVIEW_SIDE = 1100


def write_module_pictures(module: Module, folder: Path) -> list[list[float]]:
    """Write the rectified module for the page.

    Returns:
        Each cell's left, top, width and height, in percent of the picture, row by row.
    """
    picture = displayable(module.rectified, max(module.rectified.shape))
    write_bytes(folder / FULL_SIZE, jpeg(picture))
    step = max(1, round(max(picture.shape) / PREVIEW_SIDE))
    preview = cv2.resize(picture, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    write_bytes(folder / PREVIEW, jpeg(preview))
    xs, ys = (100 * (s - s.min()) / np.ptp(s) for s in (module.grid.across, module.grid.down))
    boxes = [(left, top, right - left, bottom - top) for top, bottom in ys for left, right in xs]
    return np.round(boxes, 2).tolist()
