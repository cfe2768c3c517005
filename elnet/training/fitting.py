"""One run from start to finish."""

import logging
import time
from dataclasses import replace

import pandas as pd
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping, RichProgressBar
from pytorch_lightning.loggers import Logger

from elnet.data.datamodule import CellDataModule
from elnet.data.splits import Split, split_samples
from elnet.data.store import CellStore, digests
from elnet.errors import InputError
from elnet.io.files import make_folder
from elnet.io.tables import read_table, write_table
from elnet.models.base import CellModel
from elnet.models.estimator import EstimatorModel
from elnet.models.network import NetworkModel
from elnet.runs import Run
from elnet.training.checkpoints import BestAndLast, SafeCheckpointIO, load_model
from elnet.training.config import RunSettings, TrainerSettings
from elnet.training.runtime import quiet_libraries, reuse_freed_memory, warn_if_slow
from elnet.training.scoring import predict_samples

log = logging.getLogger(__name__)


def train_run(settings: RunSettings, run: Run, resume: bool = False) -> Run:
    """Check everything, train, then score the best checkpoint on the test cells.

    The folder is not touched until the checks have passed.
    """
    started = time.monotonic()
    reuse_freed_memory()
    resume = resume and run.last_checkpoint.exists()
    model, data = _prepare(settings, pretrained=not resume)
    _open_folder(run, settings, data.split, resume)
    sizes = ", ".join(f"{len(part)} {name}" for name, part in data.split.parts.items())
    log.info("Training %s on %s cells, into %s", settings.model.label, sizes, run.folder)

    logger = settings.logger.start(run, settings.plain())
    try:
        with quiet_libraries():
            epochs = BestAndLast(run, settings.trainer.monitor, settings.trainer.mode)
            trainer = _make_trainer(settings, model, logger, epochs)
            device = trainer.strategy.root_device
            if isinstance(model, NetworkModel) and device.type == "cpu":
                warn_if_slow(model, len(data.split.train), settings.trainer.max_epochs)
            trainer.fit(model, data, ckpt_path=run.last_checkpoint if resume else None)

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


class _SeedEachEpoch(pl.Callback):
    """Makes dropout and Kornia draw the same numbers whether or not the run was resumed."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def on_train_epoch_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        torch.manual_seed(hash((self._seed, trainer.current_epoch, trainer.global_rank)))


def _prepare(settings: RunSettings, pretrained: bool) -> tuple[CellModel, CellDataModule]:
    """Build the model and its data, making the quickest checks first."""
    settings.model.check(settings.sampling)
    settings.logger.check()
    _check_accelerator(settings.trainer)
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


def _check_accelerator(trainer: TrainerSettings) -> None:
    cuda, mps = torch.cuda.is_available(), torch.backends.mps.is_available()
    if not {"cuda": cuda, "mps": mps, "gpu": cuda or mps}.get(trainer.accelerator, True):
        raise InputError(f"trainer.accelerator={trainer.accelerator}: none found; use auto or cpu")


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


def _make_trainer(
    settings: RunSettings, model: CellModel, logger: Logger, epochs: BestAndLast
) -> pl.Trainer:
    options = settings.trainer
    is_network = isinstance(model, NetworkModel)
    callbacks = [epochs, _SeedEachEpoch(settings.seed)]
    if options.patience:
        callbacks.append(
            EarlyStopping(options.monitor, patience=options.patience, mode=options.mode)
        )
    if options.progress_bar:
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    head_epochs = model.head_epochs(options.max_epochs) if isinstance(model, NetworkModel) else 0
    return pl.Trainer(
        accelerator=options.accelerator,
        devices=1,
        precision=options.precision if is_network else "32-true",
        max_epochs=options.max_epochs if is_network else 1,
        # Stopping early must not skip the second stage.
        min_epochs=min(head_epochs + 1, options.max_epochs),
        limit_train_batches=options.limit_train_batches if is_network else None,
        # CPU kernels are deterministic anyway, and the switch slows them down.
        deterministic="warn" if torch.cuda.is_available() else None,
        logger=logger,
        callbacks=callbacks,
        plugins=[SafeCheckpointIO()],
        enable_progress_bar=options.progress_bar,
        enable_model_summary=False,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
    )
