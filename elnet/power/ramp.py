"""What stands in for a threshold, so that a little more damage never makes the loss jump."""

import numpy as np


def ramp(values: np.ndarray | float, ends: tuple[float, float]) -> np.ndarray:
    """Go evenly from 0 at the first end to 1 at the second."""
    return np.asarray(np.minimum(np.maximum((values - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0))
