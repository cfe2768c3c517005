"""A photo to try elnet on."""

from os import PathLike
from pathlib import Path

import cv2

from elnet.errors import InputError
from elnet.io.files import refuse_existing
from elnet.io.images.pixels import write_image
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

NOTICE = "Composed from ELPV cells (CC BY-NC-SA 4.0). Not a real module."
SAMPLE = Recipe(
    Design(block=1255, spread=0.04, dead=frozenset({(4, 7)})),
    Shot(width=3200, tilt=12, roll=2, barrel=0.06, fill=0.85, vignetting=0.25, glow=0.05),
)


def write_sample(output: str | PathLike[str], overwrite: bool = False) -> Path:
    """Write a synthetic photo of a 60-cell module, composed from ELPV cells and marked as such."""
    path = Path(output)
    if path.suffix.lower() not in (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp"):
        raise InputError(f"{path}: not the name of an image; end it in .jpg or .png")
    refuse_existing(path, overwrite)
    photo = SAMPLE.compose().pixels
    cv2.putText(photo, NOTICE, (30, len(photo) - 30), cv2.FONT_HERSHEY_SIMPLEX, 1.2, 150, 2)
    write_image(path, photo)
    return path
