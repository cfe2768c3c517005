"""Synthetic cameras, worse than those of the labs that the training cells come from."""

import numpy as np

from elnet.io.images.pixels import resize_to
from elnet.simulation.camera.camera import Camera

# A hand-held or outdoor camera gives a cell about 75 pixels, where models work at 256.
MIN_RESOLUTION = 0.3
# All as shares of the cell's brightness.
MAX_NOISE, MAX_STRAY_LIGHT, MAX_SHADE = 0.2, 0.6, 0.35
MAX_DEFOCUS = 2.5
JPEG_QUALITIES = (30, 90)


def rephotograph(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a cell with some of: defocus, stray light, shading, fewer pixels, noise and JPEG."""
    has_haze, has_shade, is_coarse, is_noisy, is_jpeg = random.random(5) < (0.3, 0.3, 0.5, 0.6, 0.3)
    stray = random.uniform(0, MAX_STRAY_LIGHT) if has_haze else 0
    camera = Camera(
        blur=random.uniform(0.8, MAX_DEFOCUS) if random.random() < 0.25 else 0,
        ambient=stray / (1 + stray),
        vignetting=MAX_SHADE if has_shade else 0,
        noise=MAX_NOISE * random.random() ** 2 if is_noisy else 0,
        exposure=float(cell.mean()) or 1.0,
        bits=8 if is_jpeg else 16,
        jpeg=int(random.integers(*JPEG_QUALITIES)) if is_jpeg else None,
    )
    light = camera.focus(cell / camera.exposure, somewhere_in_frame(cell.shape, random))
    if is_coarse:
        resolution = random.uniform(MIN_RESOLUTION, 0.9)
        light = resize_to(light, tuple(max(1, round(resolution * side)) for side in cell.shape))
    pixels = camera.record(light, random)
    return resize_to(pixels / np.float32(2**camera.bits - 1), cell.shape)


def somewhere_in_frame(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Draw how far a single cell's pixels lie from the lens's axis, for `Camera.focus`."""
    return resize_to(random.random((2, 2), np.float32), shape)
