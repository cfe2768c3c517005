"""One run from start to finish."""

import logging
import time
from dataclasses import replace

import pandas as pd
import pytorch_lightning as pl

from elnet.data.datamodule import CellDataModule
from elnet.data.splits import Split, split_samples
from elnet.data.store import CellStore, digests
from elnet.errors import InputError
from elnet.io.files import make_folder
from elnet.io.tables import read_table, write_table
from elnet.models.base import CellModel
from elnet.models.estimators.module import EstimatorModel
from elnet.runs import Run
from elnet.training.checkpoints import BestAndLast, load_model, read_checkpoint
from elnet.training.runtime import reuse_freed_memory
from elnet.training.scoring import predict_samples
from elnet.training.settings import RunSettings
from elnet.training.trainers import check_trainer, fit

log = logging.getLogger(__name__)


def train_run(settings: RunSettings, run: Run, resume: bool = False) -> Run:
    """Check everything, train, then score the best checkpoint on the test cells.

    The folder is not touched until the checks have passed.
    """
    started = time.monotonic()
    reuse_freed_memory()
    resume = _can_resume(run, resume)
    model, data = _prepare(settings, pretrained=not resume)
    _open_folder(run, settings, data.split, resume)
    sizes = ", ".join(f"{len(part)} {name}" for name, part in data.split.parts.items())
    log.info("Training %s on %s cells, into %s", settings.model.label, sizes, run.folder)

    logger = settings.logger.start(run, settings.plain())
    try:
        epochs = BestAndLast(run, settings.trainer.monitor, settings.trainer.mode)
        device = fit(settings, model, data, logger, epochs, run.last_checkpoint if resume else None)
        epochs.restore()
        best = load_model(run.folder).to(device)
        predictions = predict_samples(best, data.split.test, data.store, settings.loading)
        metrics = replace(
            predictions.metrics(data.split.by, settings.seed),
            train_cells=len(data.split.train),
            seconds=round(time.monotonic() - started, 1),
            validation={k[4:]: v for k, v in epochs.best.items() if k.startswith("val/")},
            history=epochs.history,
            search=model.search_results if isinstance(model, EstimatorModel) else [],
        )
        predictions.write(run, metrics)
        settings.logger.record(logger, run, metrics, predictions.worst())
    finally:
        settings.logger.close(logger, succeeded=run.metrics_path.exists())
    return run


def assist_run(settings: RunSettings, run: Run, resume: bool = False) -> None:
    """Train as one of the further processes of a cluster job. Only the first writes anything."""
    resume = _can_resume(run, resume)
    model, data = _prepare(settings, pretrained=not resume)
    epochs = BestAndLast(run, settings.trainer.monitor, settings.trainer.mode)
    fit(settings, model, data, False, epochs, run.last_checkpoint if resume else None)


def _can_resume(run: Run, asked: bool) -> bool:
    if not (asked and run.last_checkpoint.exists()):
        return False
    read_checkpoint(run.last_checkpoint)  # Refuses a damaged or newer one before any work.
    return True


def _prepare(settings: RunSettings, pretrained: bool) -> tuple[CellModel, CellDataModule]:
    """Build the model and its data, making the quickest checks first."""
    settings.model.check(settings.sampling)
    settings.logger.check()
    check_trainer(settings)
    samples = settings.model.rows(settings.data.load())
    split = split_samples(samples, settings.data)
    settings.sampling.check(split.train)
    pl.seed_everything(settings.seed, verbose=False)
    model = settings.model.build(samples.task, pretrained)
    store = CellStore(model.size, settings.loading.cache_mb)
    store.admit(samples)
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
    )
    return model, data


def _open_folder(run: Run, settings: RunSettings, split: Split, resume: bool) -> None:
    membership = pd.concat(
        part.rows[["image", "group"]].assign(subset=name, sha256=digests(part))
        for name, part in split.parts.items()
    )
    if resume and list(read_table(run.split_path).cells["sha256"]) != list(membership["sha256"]):
        raise InputError(f"{run.folder}: its data has changed since it started; start a new run")
    is_test = membership["subset"] == "test"
    if copies := membership["sha256"][is_test].isin(membership["sha256"][~is_test]).sum():
        log.warning("%d test image(s) are copies of others in training: scores flatter", copies)
    make_folder(run.folder)
    if not resume:
        run.clear()
    run.write_config(settings.plain())
    write_table(run.split_path, membership)
