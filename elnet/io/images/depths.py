"""How bright a file's values are."""

import numpy as np

# Sensors write these depths into 16-bit files without scaling them up.
SENSOR_BITS = (8, 10, 12, 14, 16)


def white_level(pixels: np.ndarray) -> float:
    """Return the value that stands for full brightness in ``pixels``."""
    if pixels.dtype == np.uint8:
        return 255.0
    peak = float(pixels.max())
    levels = [2.0**bits - 1 for bits in SENSOR_BITS]
    if pixels.dtype.kind == "f":
        levels.insert(0, 1.0)
    return next((level for level in levels if peak <= level), peak)
