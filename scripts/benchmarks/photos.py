"""Photos to time inspection on, where there are no real ones."""

from pathlib import Path

import cv2
import numpy as np
from revisions import CHECKOUT

from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.field import random_module
from elnet.simulation.scenes.module_photos import photograph_module

SAMPLE = CHECKOUT / "docs/sample.jpg"
# A cell's long side gets about 300 pixels, as in the load series.
HALF_CUT_SHOT = Shot(width=4000, fill=0.85, tilt=3, roll=0.4, barrel=0.03)
JPEG_QUALITY = 90


def write_half_cut(folder: Path, count: int) -> list[Path]:
    """Photograph the first half-cut modules that the simulator draws, with their faults."""
    folder.mkdir(parents=True)
    random, paths = np.random.default_rng(0), list[Path]()
    while len(paths) < count:
        module, _ = random_module(random)
        if module.layout.half_cut:
            paths.append(folder / f"half{len(paths)}.jpg")
            pixels = photograph_module(module, 1.0, HALF_CUT_SHOT, random).pixels
            cv2.imwrite(str(paths[-1]), pixels, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])
    return paths


def write_copy(photo: Path, folder: Path, number: int) -> Path:
    """Bytes after the end of a JPEG make it another photo, with the same pixels."""
    copy = folder / f"{number}.jpg"
    copy.write_bytes(photo.read_bytes() + str(number).encode())
    return copy
