"""A photo to try elnet on."""

from os import PathLike
from pathlib import Path

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.io.files import refuse_existing
from elnet.io.images.pixels import write_image
from elnet.simulation.camera.shot import Shot
from elnet.simulation.cells.damage import random_damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.modules.module import SimulatedModule
from elnet.simulation.modules.panel import Layout
from elnet.simulation.scenes.module_photos import photograph_module

NOTICE = "Simulated by elnet. Not a real module."
DESIGN = CellDesign(busbars=3, chamfer=0.07, rear_pads=5)
# The fault and its severity, by row and column from 0.
FAULTS = {
    (1, 3): ("crack_a", 0.8),
    (1, 8): ("fingers", 0.6),
    (2, 3): ("crack_b", 0.7),
    (2, 4): ("shattered", 0.7),
    (2, 5): ("crack_c", 0.6),
    (3, 4): ("crack_b", 0.8),
    (3, 5): ("shattered", 0.4),
    (4, 1): ("crack_a", 0.6),
}
DEAD_CELL = (4, 7)
SHOT = Shot(
    width=3200,
    tilt=12,
    roll=2,
    barrel=0.06,
    fill=0.85,
    vignetting=0.25,
    glow=0.03,
    ambient=0.003,
    noise=0.002,
    photon_noise=0.015,
    exposure=0.5,
    response="srgb",
)


def write_sample(output: str | PathLike[str], overwrite: bool = False) -> Path:
    """Write a simulated photo, marked as such, of 60 cells: one is dead, and some are cracked."""
    path = Path(output)
    if path.suffix.lower() not in (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp"):
        raise InputError(f"{path}: not the name of an image; end it in .jpg or .png")
    refuse_existing(path, overwrite)
    random = np.random.default_rng(0)
    photo = photograph_module(_module(random), 1.0, SHOT, random).pixels
    cv2.putText(photo, NOTICE, (30, len(photo) - 30), cv2.FONT_HERSHEY_SIMPLEX, 1.2, 150, 2)
    write_image(path, photo)
    return path


def _module(random: np.random.Generator) -> SimulatedModule:
    module = SimulatedModule.sound(DESIGN, Layout(backsheet=0.02))
    module.recombination[:] = random.lognormal(0, 0.06, module.dead.shape)
    module.dead[DEAD_CELL] = True
    for place, (kind, severity) in FAULTS.items():
        module.damages[place] = random_damage(DESIGN, random, [kind], severity)
    return module
