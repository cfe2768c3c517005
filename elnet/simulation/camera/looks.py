"""How differently sound cells can look: uneven light, and what labs do to a photo to show it."""

import cv2
import numpy as np

from elnet.simulation.cells.noise import blur, field, log_uniform

# Of the light's logarithm. A wafer's own quality varies this much, with no fault.
MAX_UNEVENNESS = 0.3
# The share of the way from black to the darkest pixels that stretching the contrast takes off.
STRETCHES = (0.3, 1.0)
GAMMAS = (0.6, 2.2)
MAX_SHARPENING = 1.5
# Stretching saturates up to this many percent of the pixels.
MAX_SATURATED = 25


def restyle(cell: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a cell with some of: uneven light, sharpening, stretched contrast and a tone curve."""
    is_uneven, is_sharpened, is_stretched, is_toned = random.random(4) < (0.6, 0.3, 0.45, 0.45)
    if is_uneven:
        blotches = field(cell.shape, log_uniform(0.25, 1.2, random), random)
        cell = cell * cv2.exp(MAX_UNEVENNESS * random.random() * blotches)
    if is_sharpened:
        detail = cell - blur(cell, log_uniform(0.8, 3, random))
        cell = cell + random.uniform(0, MAX_SHARPENING) * detail
    saturated = 0.2 + MAX_SATURATED * random.random() ** 6
    darkest, white = np.percentile(cell[::4, ::4], [0.5, 100 - saturated]).tolist()
    # A flat or dead cell has nothing to stretch, and must not turn black or white.
    black = min(darkest, 0.7 * white) * random.uniform(*STRETCHES) if is_stretched else 0
    levels = ((cell - black) / (white - black or 1)).clip(0, 1)
    if is_toned:
        levels = cv2.pow(levels, log_uniform(*GAMMAS, random))
    return np.asarray(min(white, 1) * levels, dtype=np.float32)
