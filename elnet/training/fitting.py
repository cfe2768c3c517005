"""One run from start to finish."""

import logging
import time
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytorch_lightning as pl
from pytorch_lightning.loggers.logger import DummyLogger

from elnet.data.datamodule import CellDataModule
from elnet.data.image_store import digests, twin_digests
from elnet.data.splits import Split
from elnet.errors import InputError
from elnet.io.tables.table import read_table, write_table
from elnet.models.base import CellModel
from elnet.models.checkpoints import StoredModel, read_checkpoint
from elnet.models.estimators.module import EstimatorModel
from elnet.models.maps.adapting import AdaptingModel
from elnet.models.networks.module import NetworkModel
from elnet.processes.memory import reuse_freed_memory
from elnet.runs import Run
from elnet.training.adapting_check import compare_with_start
from elnet.training.checkpoints import BestAndLast
from elnet.training.data_summary import say_what_was_understood
from elnet.training.distributed import Processes
from elnet.training.preparing import inherited_cells, prepare_run
from elnet.training.process_setup import quiet_libraries, warn_if_slow
from elnet.training.scoring import predict_samples
from elnet.training.settings import RunSettings
from elnet.training.stopping import ending_plainly, reporting_a_full_disk
from elnet.training.trainers import check_trainer, make_trainer
from elnet.user_code import targets_in

log = logging.getLogger(__name__)


def train_run(settings: RunSettings, processes: Processes, run: Run, resume: bool) -> None:
    """Check everything, train, then score the best checkpoint on the test cells.

    Nothing is written until the checks have passed, and an earlier run in it is deleted
    only once the logger has started.
    """
    started = time.monotonic()
    settings.logger.check()
    with reporting_a_full_disk(run), ExitStack() as stack:
        fitting = stack.enter_context(closing(_Fitting(settings, processes, run, resume)))
        model, data, split = fitting.model, fitting.data, fitting.data.split
        membership = _membership(split, run if fitting.checkpoint else None)
        inherited = set() if fitting.checkpoint else inherited_cells(settings)
        inherited |= {*twin_digests(split.train), *twin_digests(split.validation)} - {""}
        with nullcontext() if resume else run.replacing():
            logger = stack.enter_context(settings.logger.open(run, settings.plain()))
        _describe_run(run, settings, membership, inherited)
        processes.device.announce(processes.per_node)
        say_what_was_understood(data)
        sizes = ", ".join(f"{len(part)} {name}" for name, part in split.parts.items())
        log.info("Training %s on %s cells, into %s", settings.model.label, sizes, run.folder)

        fitting.trainer.logger = logger
        fitting.fit()
        best = StoredModel(run.folder).load(trusted=targets_in(settings.plain()).values())
        best.to(processes.device.kind)
        predictions = predict_samples(best, split.test, data.store, settings.loading)
        start = None
        if isinstance(best, AdaptingModel):
            origin = best.settings.starting_model().to(processes.device.kind)
            before = predict_samples(origin, split.test, data.store, settings.loading)
            start = compare_with_start(before, predictions)
        chosen = fitting.epochs.best
        metrics = replace(
            predictions.metrics(split.by, settings.seed),
            train_cells=len(split.train),
            seconds=round(time.monotonic() - started, 1),
            validation={k[4:]: v for k, v in chosen.items() if k.startswith("val/")},
            best_epoch=int(chosen["epoch"]),
            history=fitting.epochs.history,
            start=start,
            search=model.search_results if isinstance(model, EstimatorModel) else [],
        )
        predictions.write(run, metrics)
        settings.logger.record(logger, run, metrics, predictions.worst())
        run.write_metrics(metrics)


def assist_run(settings: RunSettings, processes: Processes, run: Run, resume: bool) -> None:
    """Train as one of the further processes of a cluster job. Only the first writes anything."""
    with closing(_Fitting(settings, processes, run, resume)) as fitting:
        fitting.trainer.logger = DummyLogger()  # Some callbacks refuse to work without one.
        fitting.fit()


class _Fitting:
    """All that one process needs to train. Making it checks the settings, and writes nothing."""

    model: CellModel
    data: CellDataModule
    trainer: pl.Trainer

    def __init__(self, settings: RunSettings, processes: Processes, run: Run, resume: bool) -> None:
        reuse_freed_memory()
        check_trainer(settings)
        self._settings, self._processes = settings, processes
        self.checkpoint: Path | None = None
        if resume and run.last_checkpoint.exists():
            # Reading it also refuses a damaged or newer one before any work.
            done = read_checkpoint(run.last_checkpoint)["epoch"] + 1
            if done > settings.trainer.max_epochs:
                raise InputError(f"trainer.max_epochs: the run has done {done}; ask for no fewer")
            self.checkpoint = run.last_checkpoint
        self.model, self.data = prepare_run(
            settings,
            resumed=run if self.checkpoint else None,
            fills_cache=processes.local_rank == 0,
        )
        self.epochs = BestAndLast(run, settings.trainer.monitor, settings.trainer.mode)
        with quiet_libraries():
            self.trainer = make_trainer(settings, self.model, processes, run, self.epochs)

    def fit(self) -> None:
        """Train, and leave the scores of every epoch in ``epochs``."""
        is_fresh_on_cpu = self._processes.device.kind == "cpu" and not self.checkpoint
        with quiet_libraries(), ending_plainly(self.trainer):
            if isinstance(self.model, NetworkModel) and is_fresh_on_cpu:
                with self.trainer.precision_plugin.forward_context():
                    warn_if_slow(self.model, len(self.data.split.train), self._settings.trainer)
            self.trainer.fit(self.model, self.data, ckpt_path=self.checkpoint)
        if self._processes.rank == 0 and not self.epochs.history:
            self.epochs.restore()

    def close(self) -> None:
        """Free the cache, before a sweep's next run fills its own."""
        self.data.store.close()


def _membership(split: Split, resumed: Run | None) -> pd.DataFrame:
    """Return the content of ``split.csv``, which a run being resumed must have already."""
    membership = pd.concat(
        part.rows[["image", "group"]].assign(subset=name, sha256=digests(part))
        for name, part in split.parts.items()
    )
    hashes = membership["sha256"]
    if resumed and list(read_table(resumed.split_path).cells["sha256"]) != list(hashes):
        raise InputError(
            f"{resumed.folder}: its data has changed since it started; start a new run"
        )
    return membership


def _describe_run(
    run: Run, settings: RunSettings, membership: pd.DataFrame, inherited: set[str]
) -> None:
    run.metrics_path.unlink(missing_ok=True)  # A finished run that is given more epochs is not.
    run.write_config(settings.plain())
    write_table(run.split_path, membership)
    if inherited and not run.inherited_path.exists():
        write_table(run.inherited_path, pd.DataFrame({"sha256": sorted(inherited)}))
