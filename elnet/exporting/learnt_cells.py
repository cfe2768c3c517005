"""A sample of the cells that a run learnt from, for its export to be measured against."""

from contextlib import suppress

import numpy as np

from elnet.data.augment.in_workers import retaken
from elnet.data.image_store import digests
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.runtime.familiarity import Familiar, looks_of
from elnet.runtime.model import ExportedModel
from elnet.runtime.shipped_models import EXPORTS
from elnet.training.settings import RunSettings

# Fewer cells than the first say too little of what is usual. More than the second only take time.
MIN_CELLS, MAX_CELLS = 100, 600


def learnt_cells(settings: RunSettings, samples: Samples, learnt: set[str]) -> list[np.ndarray]:
    """Return up to `MAX_CELLS` of all its datasets, in the light and cameras of its training."""
    datasets, random = [samples], np.random.default_rng(0)
    for extra in settings.extras.values():
        with suppress(InputError):  # It has moved, and the rest will do.
            datasets.append(extra.data.load())
    cells = []
    for dataset in datasets:
        files = dataset.take(np.isin(digests(dataset), list(learnt))).files
        chosen = random.permutation(len(files))[: MAX_CELLS // len(datasets)]
        cells += [retaken(files[at].read(), settings.augment, random) for at in chosen]
    return cells


def familiar_looks(settings: RunSettings, cells: list[np.ndarray]) -> Familiar | None:
    """Return the looks of ``cells``, and those that a shipped model that it started from knows."""
    looks = [looks_of(cell) for cell in cells]
    if settings.init in EXPORTS and (inherited := ExportedModel(EXPORTS[settings.init]).familiar):
        looks += list(inherited.looks)
    return Familiar(np.array(looks)) if len(looks) >= MIN_CELLS else None
