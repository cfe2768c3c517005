"""A finished run as one ONNX file, checked against the model that it came from."""

import base64
import logging
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import cv2
import numpy as np
import onnx
import torch

from elnet.data.samples import Samples
from elnet.data.sources.elpv import ElpvData
from elnet.errors import InputError
from elnet.exporting.cards import make_card, terms_of
from elnet.exporting.graphs import ODD_SIZE, core_of, core_of_any_height, to_onnx
from elnet.exporting.learnt_cells import familiar_looks, learnt_cells
from elnet.exporting.quantising import quantise
from elnet.exporting.streamlining import streamlined
from elnet.io.files import atomic_path, refuse_existing
from elnet.io.images.pixels import resize
from elnet.io.tables.table import read_table
from elnet.models.base import CellModel
from elnet.models.checkpoints import load_model
from elnet.models.estimators.region_classifiers import RegionFeatures
from elnet.models.estimators.vlad import VladSvmSettings
from elnet.models.maps.base import MappingModel
from elnet.models.maps.encoders import SMALL
from elnet.runs import Run
from elnet.runtime.description import (
    CORE_KEY,
    LEARNT_KEY,
    LOOKS_KEY,
    METADATA_KEY,
    Card,
    Description,
)
from elnet.runtime.model import ExportedModel
from elnet.settings import parse_settings
from elnet.tasks.task import Task
from elnet.training.devices import ask_cuda_itself
from elnet.training.settings import RunSettings
from elnet.user_code import refuse_untrusted, targets_in

log = logging.getLogger(__name__)

TOLERANCE = 1e-3
# Rounding to 8 bits moves every probability a little, so there the mean difference is judged.
INT8_TOLERANCE = 0.05
CHECKED_CELLS, MAPPED_CELLS, RANGING_CELLS = 24, 12, 64


@dataclass(frozen=True)
class Export:
    """A written model, and its largest (for int8, mean) difference from the trained one."""

    path: Path
    difference: float


def export(
    run: str | PathLike[str],
    output: str | PathLike[str],
    *,
    licence: str | None = None,
    sound: str | None = None,
    int8: bool = False,
    overwrite: bool = False,
    trust_code: bool = False,
) -> Export:
    """Write a run's best model as one file that needs neither torch nor the run.

    Args:
        run: the folder of a finished run.
        output: the file to write.
        licence: the terms to put in the model's card. Those of public datasets are added.
        sound: the class with nothing wrong, if the run does not know it.
        int8: store and run the convolutions in 8 bits, which is quicker and less exact.
        overwrite: replace ``output`` if it exists.
        trust_code: let the run import the network, loss or reader that it names by ``_target_``.
            The exported file needs no such trust.

    Raises:
        InputError: the model cannot be exported, or its export disagrees with it by over 0.001.
            Nothing has been written.
    """
    source, path = Run(Path(run)), Path(output)
    refuse_existing(path, overwrite)
    settings = parse_settings(RunSettings, source.config)
    if not trust_code:
        named = targets_in([settings.model.model_dump(), settings.data.model_dump()])
        refuse_untrusted(named.values(), source.folder)
    model = load_model(source.folder, trust_code=trust_code)
    task = model.task.with_sound(sound, "--sound")
    learnt = source.learnt() if source.split_path.exists() else None
    samples, cells = _real_cells(settings)
    card = make_card(source, settings, cells, terms_of(settings, samples, learnt or set(), licence))
    description = _describe(model, card, task if sound else _with_sound_of(samples, task))
    ask_cuda_itself()
    known = learnt_cells(settings, samples, learnt) if samples and learnt and task.maps else []
    listed = {} if learnt is None else {LEARNT_KEY: " ".join(sorted(learnt))}
    if task.maps and (familiar := familiar_looks(settings, known)):
        listed[LOOKS_KEY] = familiar.as_text()
    if int8:
        graph, core = _quantised(model, description, source, known or _trained_on(source, samples))
        description = description.model_copy(update={"int8": True})
        listed |= {CORE_KEY: base64.b64encode(core.SerializeToString()).decode()} if core else {}
    else:
        graph = to_onnx(model, description)
    onnx.helper.set_model_props(graph, {METADATA_KEY: description.model_dump_json(), **listed})
    with atomic_path(path) as temporary:
        temporary.write_bytes(graph.SerializeToString())
        difference = _difference(model, ExportedModel(temporary, quiet=True), cells)
        if int8 and not difference <= INT8_TOLERANCE:
            raise InputError(
                f"{source.folder}: in 8 bits it differs by {difference:.3f} on average, so nothing "
                "was written; leave out --int8"
            )
        if not (int8 or difference <= TOLERANCE):
            raise InputError(
                f"{source.folder}: its export differs from it by {difference:.4f}, so nothing was "
                "written; use elnet.load_model instead, and please report this"
            )
    if not description.task.gives_verdicts:
        log.warning(
            "%s: can name classes but not flag cells, as its sound class is not known; for elnet "
            "inspect, export it with --sound CLASS (%s)",
            *(path, task.sound_choices),
        )
    if description.is_no_better_than_chance:
        log.warning(
            "%s: its run did no better than chance on its test cells, and using it will say so; "
            "check the labels, and train on more cells or for longer",
            path,
        )
    return Export(path, difference)


def _quantised(
    model: CellModel, description: Description, run: Run, cells: list[np.ndarray]
) -> tuple[onnx.ModelProto, onnx.ModelProto | None]:
    """Return the graph in 8 bits, and the core of a map model."""
    quick = streamlined(model)
    graph = to_onnx(quick, description)
    if not any(node.op_type == "Conv" for node in graph.graph.node):
        raise InputError(f"{run.folder}: its model has no convolutions; leave out --int8")
    if not cells:
        raise InputError(f"{run.folder}: --int8 needs its training cells; put them back")
    squares = [resize(cell, model.size) for cell in cells[:: 1 + len(cells) // RANGING_CELLS]]
    graph = quantise(graph, squares)
    if not isinstance(quick, MappingModel):
        return graph, None
    is_small = getattr(model.settings, "encoder", None) == SMALL
    return graph, quantise(core_of_any_height(quick), squares) if is_small else core_of(graph)


def _trained_on(run: Run, samples: Samples | None) -> list[np.ndarray]:
    split = read_table(run.split_path, ["image"]).cells
    learnt = split["image"][split["subset"] == "train"]
    files = samples.take(samples.rows["image"].isin(learnt).to_numpy()).files if samples else []
    return [file.read() for file in files[:: 1 + len(files) // RANGING_CELLS]]


def _real_cells(settings: RunSettings) -> tuple[Samples | None, list[np.ndarray]]:
    """Return the run's data and some of its cells; ELPV's cells if that data has moved."""

    def some(samples: Samples) -> list[np.ndarray]:
        chosen = np.linspace(0, len(samples) - 1, CHECKED_CELLS).astype(int)
        return [file.read() for file in samples.take(chosen).files]

    try:
        samples = settings.data.load()
        return samples, some(samples)
    except InputError:
        log.warning("the run's data has moved, so the export is checked on ELPV cells")
        return None, some(ElpvData().load())


def _with_sound_of(samples: Samples | None, task: Task) -> Task:
    """Ask the data, as a run of an earlier release did not store its sound class."""
    return samples.task if samples and samples.task == task and not task.sound else task


def _describe(model: CellModel, card: Card, task: Task) -> Description:
    settings = model.settings
    return Description(
        task=task,
        size=model.size,
        threshold=model.threshold,
        calibration={
            "scale": model.calibration.log_scale.exp().tolist(),
            "shift": model.calibration.shift.tolist(),
        },
        functional=task.sound,
        local=settings.local if isinstance(settings, VladSvmSettings) else None,
        proposals=settings.proposals if isinstance(settings, RegionFeatures) else None,
        card=card,
    )


@torch.inference_mode()
def _difference(model: CellModel, exported: ExportedModel, cells: list[np.ndarray]) -> float:
    """Compare both ways of using the file: through elnet, and as a bare graph on any size."""
    if proposals := exported.description.proposals:
        features = np.concatenate([proposals.find(cell).features for cell in cells])
        differences = exported.run(features) - model(torch.from_numpy(features)).numpy()
        return float(np.abs(differences).max(initial=0))
    if isinstance(model, MappingModel):
        return _difference_of_maps(model, exported, cells)
    resized = np.stack([resize(cell, model.size) for cell in cells])[:, None]
    expected = torch.cat([model(part) for part in torch.from_numpy(resized).split(4)]).numpy()
    through_elnet = np.abs(exported.predict(cells) - expected)
    if exported.description.int8:
        return float(through_elnet.mean())
    if exported.description.local:
        return float(through_elnet.max())
    odd = np.stack([cv2.resize(cell, ODD_SIZE[::-1]) for cell in cells[:3]])[:, None]
    bare = np.abs(exported.run(odd) - model(torch.from_numpy(odd)).numpy()).max(axis=1)
    # The median: rounding in the resizing can tip one vote of a forest.
    return float(np.max([through_elnet.max(), np.median(bare)]))


def _difference_of_maps(
    model: MappingModel, exported: ExportedModel, cells: list[np.ndarray]
) -> float:
    """Compare the maps and the verdicts, on whole cells, a half cell and one of an odd size."""
    differences = []
    for cell in (*cells[:MAPPED_CELLS], cells[0][: len(cells[0]) // 2]):
        fitted = torch.from_numpy(exported.fit(cell))[None, None]
        probability, expected = (part[0].numpy() for part in model.segment(fitted))
        (maps,) = exported.maps([cell])
        verdicts = np.array([exported.run(fitted.numpy())[0, 0], exported.judge(maps)])
        differences.append(np.abs(verdicts - probability).max())
        if not exported.description.int8:  # Rounding moves the edge of every mark.
            differences.append(np.abs(maps - expected).max())
    if exported.description.int8:
        return float(np.mean(differences))
    odd = cv2.resize(cells[0], ODD_SIZE[::-1])[None, None]
    bare = np.abs(exported.run(odd) - model(torch.from_numpy(odd)).numpy()).max()
    return float(np.max([*differences, bare]))
