"""Scoring a finished run, or an exported model, on other data."""

import hashlib
import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing

import numpy as np

from elnet.data.batches import Batch
from elnet.data.image_store import CellStore, digests, twin_digests
from elnet.data.loading import in_order, make_store
from elnet.data.maps.labels import map_samples
from elnet.data.samples import Samples
from elnet.data.sources.elpv import ElpvData
from elnet.data.splits import split_samples
from elnet.errors import InputError
from elnet.models.base import CellModel
from elnet.processes.console import progress
from elnet.processes.memory import reuse_freed_memory
from elnet.runs import Run
from elnet.runtime.model import ExportedModel
from elnet.runtime.shipped_models import ELPV
from elnet.tasks.one_class import ANOMALY
from elnet.tasks.task import Task
from elnet.training.devices import Device
from elnet.training.map_scoring import MappedCell, cells_of, score_cells
from elnet.training.scoring import Predictions, predict_samples
from elnet.training.settings import RunSettings

log = logging.getLogger(__name__)


def evaluate_run(
    source: Run, model: CellModel, device: Device, settings: RunSettings, target: Run
) -> Run:
    """Score the ``model`` of ``source`` on the data of ``settings``, and write to ``target``."""
    reuse_freed_memory()
    with closing(make_store(model.task, model.size, settings.loading)) as store:
        samples = _unseen(_samples(settings, model.task, store), source.learnt(), source.folder)
        device.announce()
        predictions = predict_samples(model.to(device.kind), samples, store, settings.loading)
    return _write(predictions, settings, target)


def evaluate_export(model: ExportedModel, settings: RunSettings, target: Run) -> Run:
    """Score an exported model on the data of ``settings``, and write to ``target``."""
    about = model.description
    with closing(make_store(model.task, about.size, settings.loading)) as store:
        samples = _unseen(_samples(settings, model.task, store), _learnt_by(model), model.path)
        Device("cpu", "exported models run on ONNX Runtime").announce()
        batches = in_order(samples, store, settings.model.batch_size, settings.loading)
        if model.task.maps:
            mapped = _mapped(model, progress(batches, "Scoring"))
            found, maps = score_cells(samples, mapped, about.threshold)
        else:
            found, maps = _classified(model, progress(batches, "Scoring")), None
    predictions = Predictions(samples, found, about.card.model, about.threshold, maps=maps)
    return _write(predictions, settings, target)


def _classified(model: ExportedModel, batches: Iterable[Batch]) -> np.ndarray:
    inputs = (batch["image"].numpy() for batch in batches)
    if model.description.proposals:
        return np.concatenate([model.run(features) for features in inputs])
    return np.concatenate([model.predict(list(cells[:, 0])) for cells in inputs])


def _mapped(model: ExportedModel, batches: Iterable[Batch]) -> Iterator[MappedCell]:
    for batch in batches:
        for row, image, truth in cells_of(batch):
            (maps,) = model.maps([image])
            yield MappedCell(row, image, truth, maps > 0.5, model.judge(maps))


def _samples(settings: RunSettings, task: Task, store: CellStore) -> Samples:
    samples = settings.data.load().by_people()
    marks = samples.legend
    # An anomaly is no kind of defect, so masks of kinds cannot score its map.
    if task.maps and marks and (task != ANOMALY or marks.defects == task.maps.defects):
        samples = map_samples(samples, task.maps)
    elif task.maps:  # With no masks, only the verdicts can be scored.
        samples = samples.as_verdicts(task)
    else:
        samples = settings.model.rows(samples)
        if samples.features is not None:  # Training leaves out classes that few proposals meet.
            samples = samples.with_classes(task.classes)
        samples = samples.for_task(task)
    store.admit(samples)
    return samples


def _learnt_by(model: ExportedModel) -> Collection[str]:
    if model.learnt is not None:
        return model.learnt
    if model.sha256 == hashlib.sha256(ELPV.read_bytes()).hexdigest():
        # Its file has no list, and cannot gain one.
        source = ElpvData(split="cell", split_seed=model.description.card.settings["seed"])
        split = split_samples(source.load(), source)
        return {*digests(split.train), *digests(split.validation)}
    log.warning(
        "%s: does not list the cells of %s that it learnt from, so scores flatter if these are "
        "among them; export its run again to have them left out",
        model.path,
        model.description.card.data,
    )
    return ()


def _unseen(samples: Samples, learnt: Collection[str], learner: object) -> Samples:
    """Drop the cells that the model trained or validated on, under whatever name."""
    names = zip(digests(samples), twin_digests(samples), strict=True)
    seen = np.array([digest in learnt or twin in learnt for digest, twin in names])
    if seen.all():
        raise InputError(f"{samples.source}: {learner} learnt from all of it; use other cells")
    if seen.any():
        log.info("Leaving out %d cells that the model learnt from", seen.sum())
    return samples.take(~seen)


def _write(predictions: Predictions, settings: RunSettings, target: Run) -> Run:
    metrics = predictions.metrics("given", settings.seed)
    target.clear()
    target.write_config(settings.plain())
    predictions.write(target, metrics)
    target.write_metrics(metrics)
    return target
