"""Which modules the PDF and the client's page picture, and how finely. Both are made to be sent."""

import logging
from pathlib import Path

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.io.images.pixels import read_pixels
from elnet.reports.pictures.modules import FULL_SIZE, PREVIEW
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection

log = logging.getLogger(__name__)

# Every module is listed. This many of the worst have their photos shown, to keep the file small.
MAX_PICTURED = 100
# The pictures' longest side in pixels. With more than a few, they shrink to fit in an e-mail.
FINE_SIDE, COARSE_SIDE, MAX_FINE = 2000, 1100, 20
QUALITY = 75


def pictured_modules(inspection: Inspection) -> list[Row]:
    """Return the worst modules that have a picture, each by its latest photo."""
    return inspection.with_pictures[:MAX_PICTURED]


def photos_of(inspection: Inspection, module: Row) -> list[Row]:
    """Return a module's photos from the first to the latest, and then those at lower currents."""
    history = inspection.history(module)
    return history + [lower for photo in history for lower in inspection.companions(photo)]


def picture_side(inspection: Inspection) -> int:
    """Return the longest side of this report's pictures."""
    return FINE_SIDE if len(inspection.cells) <= MAX_FINE else COARSE_SIDE


def read_picture(folder: Path) -> np.ndarray | None:
    """Read the finest picture in a module's folder. They may have been deleted to save room."""
    try:
        return read_pixels(folder / (FULL_SIZE if (folder / FULL_SIZE).is_file() else PREVIEW))
    except InputError as error:
        log.warning("%s", error)
        return None


def small_jpeg(picture: np.ndarray, longest_side: int) -> bytes:
    """Shrink a picture to fit, and encode it. Its brightness stays as it is."""
    if (scale := longest_side / max(picture.shape)) < 1:
        size = [max(1, round(side * scale)) for side in picture.shape[::-1]]
        picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes()
