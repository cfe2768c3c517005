"""Scoring a finished run on other data."""

import logging

import numpy as np
import torch

from elnet.data.samples import Samples
from elnet.data.store import CellStore, digests
from elnet.errors import InputError
from elnet.io.files import make_folder
from elnet.io.tables import read_table
from elnet.runs import Run
from elnet.training.checkpoints import load_model
from elnet.training.runtime import reuse_freed_memory
from elnet.training.scoring import predict_samples
from elnet.training.settings import RunSettings

log = logging.getLogger(__name__)


def evaluate_run(source: Run, settings: RunSettings, target: Run) -> Run:
    """Score the model of ``source`` on the data of ``settings``, and write to ``target``."""
    reuse_freed_memory()
    model = load_model(source.folder).to("cuda" if torch.cuda.is_available() else "cpu")
    samples = model.settings.rows(settings.data.load())
    if samples.features is not None:  # Training leaves out classes that few proposals meet.
        samples = samples.with_classes(model.task.classes)
    samples = samples.for_task(model.task)
    store = CellStore(model.size, settings.loading.cache_mb)
    store.admit(samples)
    samples = _unseen(samples, source)
    make_folder(target.folder)
    predictions = predict_samples(model, samples, store, settings.loading)
    target.clear()
    target.write_config(settings.plain())
    predictions.write(target, predictions.metrics("given", settings.seed))
    return target


def _unseen(samples: Samples, run: Run) -> Samples:
    """Drop the cells that the run trained or validated on, under whatever name."""
    used = read_table(run.split_path, ["sha256"]).cells
    seen = np.isin(digests(samples), list(used["sha256"][used["subset"] != "test"]))
    if seen.all():
        raise InputError(f"{samples.source}: {run.folder} learnt from all of it; use other cells")
    if seen.any():
        log.info("Leaving out %d cells that the run learnt from", seen.sum())
    return samples.take(~seen)
