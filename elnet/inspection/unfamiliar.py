"""Warnings for cells that are unlike those that a model learnt from."""

from collections.abc import Iterator

import numpy as np

from elnet.geometry.camera.photo_quality import MAX_SATURATION
from elnet.geometry.module import Module
from elnet.runtime.model import ExportedModel

# Below this share of the training cells' resolution, fine cracks are gone.
MIN_RESOLUTION = 1 / 3
# Models shrink larger cells to about this, so more was never used.
AMPLE_RESOLUTION = 300
# A half cell is twice as long as wide; this is half way there, as a ratio.
MAX_SHAPE_CHANGE = 1.4
# A module's looks are judged by this many of its cells.
JUDGED_CELLS = 7
UNFAMILIAR = "its cells look unlike any that the model learnt from, so review them"
# A model that is out of its depth hedges. This many cells tell that from a few doubtful cracks.
UNSURE_BETWEEN, MAX_UNSURE_SHARE, MIN_CELLS = (0.1, 0.9), 0.4, 12
UNSURE = "the model is unsure of many of its cells, so review them"


def unfamiliar(module: Module, model: ExportedModel, probabilities: np.ndarray) -> Iterator[str]:
    """Say how a module's cells, which got ``probabilities``, are unlike those of the training."""
    ours, theirs = sorted(module.grid.cell_size), sorted(model.description.card.cell_size)
    is_washed_out = module.saturation > MAX_SATURATION  # Its grid may be wrong for that reason.
    shape_change = abs(np.log(ours[1] / ours[0] * theirs[0] / theirs[1]))
    if shape_change > np.log(MAX_SHAPE_CHANGE) and not model.task.maps and not is_washed_out:
        kind = "half-cut" if module.is_half_cut else "whole"
        yield f"the model did not learn from {kind} cells, so they are stretched to fit it"
    if ours[1] < MIN_RESOLUTION * min(theirs[1], AMPLE_RESOLUTION):
        yield f"cells are {ours[1]} pixels wide and the model learnt from {theirs[1]}; move closer"
    elif strangeness(module, model) > 1:
        yield UNFAMILIAR
    elif model.familiar and is_unsure(probabilities):  # Folders of older models stay as they are.
        yield UNSURE


def is_unsure(probabilities: np.ndarray) -> bool:
    """Whether a model hedges on so many of a module's cells that it probably misjudges them."""
    least, most = UNSURE_BETWEEN
    hedged = (least < probabilities) & (probabilities < most)
    return len(hedged) >= MIN_CELLS and bool(hedged.mean() > MAX_UNSURE_SHARE)


def strangeness(module: Module, model: ExportedModel) -> float:
    """Return how unusual a module looks to a model, where 1 is the limit; 0 if it cannot tell."""
    if model.familiar is None:
        return 0.0
    cells = module.cells_in_order
    # From the brighter half, as dead and shattered cells say little of the module's kind.
    lit = np.argsort(cells[:, ::8, ::8].mean(axis=(1, 2)))[len(cells) // 2 :]
    chosen = np.unique(np.linspace(0, len(lit) - 1, JUDGED_CELLS).astype(int))
    return model.familiar.strangeness(list(cells[lit[chosen]]))
