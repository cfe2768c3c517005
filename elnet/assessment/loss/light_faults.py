"""What only a cell's light shows: that it is dim, or has a dark area that no model named."""

from collections.abc import Sequence

import numpy as np

from elnet.assessment.defects import DARK_AREA, DEAD, DIM, Kinds, Vocabulary
from elnet.features.darkness import MIN_SOUND_CELLS
from elnet.power.estimate import Loss

# A dark area is reported from this share of a cell, beyond so many times the middle cell's grain.
MIN_DARK_AREA, GRAIN_FACTOR = 0.1, 3
# No grain darkens more of a cell. If most cells have more, they share a fault.
MAX_GRAIN = 0.3


def light_faults(
    loss: Loss | None, dark: np.ndarray, predicted: Sequence[Kinds], vocabulary: Vocabulary
) -> list[Kinds]:
    """Name what each cell's light adds to what the model found.

    ``dark`` is ``(cells, 2)``: the share of each cell that is darkened, and that is all but dark.
    """
    is_unnamed = np.array([not vocabulary.is_defective(kinds) for kinds in predicted])
    areas = dark.sum(axis=1)
    grain = np.median(areas[is_unnamed]) if is_unnamed.sum() >= MIN_SOUND_CELLS else 0
    found = {
        DIM: np.zeros_like(is_unnamed) if loss is None else loss.is_dim.ravel(),
        DARK_AREA: is_unnamed & (areas >= MIN_DARK_AREA + min(GRAIN_FACTOR * grain, MAX_GRAIN)),
    }
    return [
        tuple(name for name in vocabulary.light_kinds if found[name][index] and DEAD not in kinds)
        for index, kinds in enumerate(predicted)
    ]
