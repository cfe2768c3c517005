"""A run's model and datamodule, made from its settings."""

import logging

import numpy as np
import pytorch_lightning as pl

from elnet.data.datamodule import CellDataModule
from elnet.data.image_store import digests
from elnet.data.loading import make_store
from elnet.data.maps.extra import with_extra_data
from elnet.data.samples import Samples
from elnet.data.splits import as_before, split_samples
from elnet.io.tables.table import read_table
from elnet.models.base import CellModel
from elnet.models.estimators.module import EstimatorModel
from elnet.models.maps.adapting import AdaptingModel
from elnet.models.maps.module import MapModel
from elnet.models.maps.unet import UnetSettings
from elnet.models.networks.module import NetworkModel
from elnet.models.networks.transfer import start_from
from elnet.runs import Run
from elnet.runtime.model import ExportedModel
from elnet.runtime.shipped_models import EXPORTS
from elnet.training.notes import say_held_note
from elnet.training.settings import RunSettings

log = logging.getLogger(__name__)


def prepare_run(
    settings: RunSettings, *, resumed: Run | None = None, fills_cache: bool = True
) -> tuple[CellModel, CellDataModule]:
    """Build the model and its data, making the quickest checks first.

    Args:
        settings: the run's.
        resumed: a run whose split is kept. Its checkpoint has the weights, so none are read.
        fills_cache: false in a process that will share another's.
    """
    settings.model.check(settings.sampling)
    samples = settings.model.rows(settings.data.load())
    split = split_samples(samples, settings.data)
    resuming = resumed is not None
    if resumed is not None:
        split = as_before(split, samples, read_table(resumed.split_path, ["image"]).cells)
    settings.sampling.check(split.train)
    if isinstance(settings.model, UnetSettings):
        split = with_extra_data(split, settings.extras, settings.model.learns_from_whole_cells)
    pl.seed_everything(settings.seed, verbose=False)
    model = settings.model.build(samples.task, pretrained=not (resuming or settings.init))
    if isinstance(model, NetworkModel) and settings.init and not resuming:
        start_from(model, settings.init)
        if isinstance(model, AdaptingModel):
            model.keep_calibration_of(model.settings.starting_model())
        _warn_if_tested_on(inherited_cells(settings), split.test)
    store = make_store(samples.task, model.size, settings.loading)
    if fills_cache:
        store.admit(samples)
        if settings.extras:
            store.admit(split.train)
    data = CellDataModule(
        split,
        store,
        batch_size=settings.model.batch_size,
        augmentation=settings.augment,
        sampling=settings.sampling,
        loading=settings.loading,
        seed=settings.seed,
        confidence_weights=settings.data.confidence_weights,
        single_pass_rows=model.settings.max_rows if isinstance(model, EstimatorModel) else None,
        crop=model.settings.crop_side if isinstance(model, MapModel) else None,
    )
    say_held_note()
    return model, data


def inherited_cells(settings: RunSettings) -> set[str]:
    """Return the hashes of the cells that the starting weights have learnt from, where known."""
    if settings.init is None:
        return set()
    if settings.init in EXPORTS:
        return set(ExportedModel(EXPORTS[settings.init]).learnt or ())
    origin = Run(settings.init if settings.init.is_dir() else settings.init.parent.parent)
    return origin.learnt() if origin.split_path.exists() else set()


def _warn_if_tested_on(learnt: set[str], test: Samples) -> None:
    if count := np.isin(digests(test), list(learnt)).sum():
        log.warning(
            "model.init has learnt from %d of the %d test cells, so scores flatter; "
            "use its data.split_seed and data.order, or let elnet evaluate leave them out",
            count,
            len(test),
        )
