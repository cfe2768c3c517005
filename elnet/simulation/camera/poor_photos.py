"""Synthetic cameras, worse than those of the labs that the training cells come from."""

import cv2
import numpy as np

from elnet.io.images.pixels import resize_to

# A hand-held or outdoor camera gives a cell about 75 pixels, where models work at 256.
MIN_RESOLUTION = 0.3
# Both as shares of the cell's brightness.
MAX_NOISE, MAX_STRAY_LIGHT = 0.2, 0.6
MAX_DEFOCUS = 2.5
JPEG_QUALITIES = (30, 90)


def rephotograph(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a cell with some of: defocus, stray light, shading, fewer pixels, noise and JPEG."""
    has_haze, has_shade, is_coarse, is_noisy, is_jpeg = random.random(5) < (0.3, 0.3, 0.5, 0.6, 0.3)
    level, image = float(cell.mean()) or 1.0, cell
    if random.random() < 0.25:
        image = cv2.GaussianBlur(image, (0, 0), random.uniform(0.8, MAX_DEFOCUS))
    if has_haze:
        stray = random.uniform(0, MAX_STRAY_LIGHT)
        image = (image + stray * level) / (1 + stray)
    if has_shade:
        image = image * resize_to(random.uniform(0.65, 1, (2, 2)).astype(np.float32), cell.shape)
    if is_coarse:
        resolution = random.uniform(MIN_RESOLUTION, 0.9)
        image = resize_to(image, tuple(max(1, round(resolution * side)) for side in cell.shape))
    if is_noisy:
        spread = level * MAX_NOISE * random.random() ** 2
        image = image + spread * random.standard_normal(image.shape, dtype=np.float32)
    if is_jpeg:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(*JPEG_QUALITIES))]
        saved = cv2.imencode(".jpg", cv2.convertScaleAbs(image.clip(min=0), alpha=255), quality)[1]
        image = np.asarray(cv2.imdecode(saved, cv2.IMREAD_GRAYSCALE), dtype=np.float32) / 255
    return resize_to(image.clip(0, 1).astype(np.float32), cell.shape)
