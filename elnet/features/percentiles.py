"""Percentiles of small arrays, on which `numpy.percentile` spends most of its time preparing."""

import numpy as np


def percentile(values: np.ndarray, percent: float, axis: int | None = None) -> np.ndarray:
    """Return what `numpy.percentile` does, for finite values, in a fraction of the time."""
    # NumPy sorts 32 bits with vector instructions, and bytes without.
    ranked = np.sort(values.astype(np.int32) if values.dtype == np.uint8 else values, axis=axis)
    last = ranked.shape[axis or 0] - 1
    place = last * (percent / 100)
    below = int(place)
    low, high = ranked.take(below, axis or 0), ranked.take(min(below + 1, last), axis or 0)
    share = place - below
    between = low + (high - low) * share if share < 0.5 else high - (high - low) * (1 - share)
    return np.asarray(between)
