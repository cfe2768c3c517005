"""Choosing each class's threshold on validation cells, as an offset to its logits."""

import numpy as np

from elnet.maps.scores import score_maps

OFFSETS = (0.0, 0.5, -0.5, 1.0, -1.0)
# Validation cells are few, so three things keep the choice from following their whims. A class
# needs this many cells, no cell counts as more than this many pixels, and an offset of 1 has to
# gain this much F1@2.
MIN_CELLS, MAX_PIXELS, MIN_GAIN = 3, 1000, 0.01


def best_offset(name: str, counts: np.ndarray) -> int:
    """Return the best of `OFFSETS` by position, from a class's ``(cells, offsets, COUNTS)``."""
    if score_maps([name], counts[:, :1])[name].cells_with < MIN_CELLS:
        return 0
    sizes = counts[..., :2].max(axis=(1, 2))
    capped = counts * (MAX_PIXELS / sizes.clip(min=MAX_PIXELS))[:, None, None]
    scores = [
        (score_maps([name], capped[:, [i]])[name].f1_at_2 or 0) - MIN_GAIN * abs(offset)
        for i, offset in enumerate(OFFSETS[: counts.shape[1]])
    ]
    return int(np.argmax(scores))
