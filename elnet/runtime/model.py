"""Running an exported model on ONNX Runtime."""

import hashlib
import logging
from collections.abc import Iterable
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.images.arrays import Picture, as_images
from elnet.io.images.pixels import fitted_shape, resize, resize_to
from elnet.maps.verdict import evidence
from elnet.runtime.core import Core
from elnet.runtime.description import (
    CORE_KEY,
    DEFECTIVE_TESTED,
    LEARNT_KEY,
    LOOKS_KEY,
    MAPS_OUTPUT,
    OUTPUT,
    read_description,
)
from elnet.runtime.familiarity import Familiar
from elnet.runtime.sessions import open_session, sums_overflow
from elnet.runtime.shipped_models import model_path
from elnet.tasks.class_names import sound_among
from elnet.tasks.task import Legend, Task

log = logging.getLogger(__name__)

# The most that the ONNX format can hold in one file.
MAX_MODEL_BYTES = 2 * 2**30
# Small batches stay in a core's cache.
BATCH_SIZE = 2


class ExportedModel:
    """A model file that `elnet.export` wrote. Loading one runs no code from it.

    Args:
        path: the file, ``open`` or ``elpv``; by default the bundled model.
        quiet: do not log its `warning` on loading.

    Raises:
        InputError: the file is damaged, is not elnet's, or is from a newer release.
    """

    def __init__(self, path: str | PathLike[str] | None = None, *, quiet: bool = False) -> None:
        self.path = model_path(path)
        content = _read(self.path)
        self.sha256 = hashlib.sha256(content).hexdigest()
        self._session = open_session(content, self.path)
        self.description = read_description(self._session, self.path)
        if self.description.int8 and self.description.is_from_before_format_3 and sums_overflow():
            self._session = open_session(content, self.path, unsigned_weights=True)
        if self.description.local:
            self.description.local.check()
        if not quiet:
            self.warn()

    @property
    def warning(self) -> str | None:
        """A sentence for whoever reads its results, if its test gives no reason to trust it."""
        if self.description.card.scores.get(DEFECTIVE_TESTED) == 0:
            return "This model was tested on no defective cell, so it is not known what it finds."
        if not self.description.is_no_better_than_chance:
            return None
        rows = "regions" if self.description.proposals else "cells"
        return (
            f"This model did no better than chance on its {self.description.card.test_cells} test "
            f"{rows}, so do not rely on its results."
        )

    def warn(self) -> None:
        """Log the `warning`, if there is one."""
        if self.description.is_no_better_than_chance:
            log.warning("%s: %s Train on more cells, or use another.", self.path, self.warning)
        elif self.warning:
            log.warning("%s: %s Try it on some with elnet evaluate.", self.path, self.warning)

    @property
    def task(self) -> Task:
        """What the outputs mean."""
        return self.description.task

    @cached_property
    def learnt(self) -> frozenset[str] | None:
        """The hashes of the cells that it was trained and validated on, if the file lists them."""
        listed = self._metadata.get(LEARNT_KEY)
        return None if listed is None else frozenset(listed.split())

    @cached_property
    def familiar(self) -> Familiar | None:
        """How the cells that it learnt from look, if the file says."""
        stored = self._metadata.get(LOOKS_KEY)
        return None if stored is None else Familiar.from_text(stored)

    @property
    def _metadata(self) -> dict[str, str]:
        return dict(self._session.get_modelmeta().custom_metadata_map)

    def predict(self, cells: Iterable[Picture]) -> np.ndarray:
        """Return ``(cells, outputs)`` probabilities.

        Args:
            cells: images of any size, as `elnet.read_image`, OpenCV, Pillow or imageio give them.
        """
        self.require(regions=False)
        cells = as_images(cells)
        if self.task.maps:
            each = [self.judge(self.run_maps(self.fit(cell))) for cell in cells]
            return np.array(each, dtype=np.float32).reshape(-1, 1)
        size, local = self.description.size, self.description.local
        found = np.empty((len(cells), len(self.task.outputs)), dtype=np.float32)
        for start in range(0, len(cells), BATCH_SIZE):
            batch = [resize(cell, size) for cell in cells[start:][:BATCH_SIZE]]
            inputs = local.describe_all(batch) if local else [np.stack(batch)[:, None]]
            found[start : start + BATCH_SIZE] = np.concatenate([self.run(x) for x in inputs])
        return found

    @property
    def legend(self) -> Legend:
        """The classes of its maps."""
        return self.require_maps()

    def require_maps(self) -> Legend:
        """Refuse a model that makes no maps."""
        if self.task.maps is None:
            raise InputError(
                f"{self.path}: makes no maps; leave out --model, or export a run of model=unet "
                "or one_class"
            )
        return self.task.maps

    def fit(self, cell: np.ndarray) -> np.ndarray:
        """Resize a grey cell to the scale of the maps, keeping its shape."""
        return resize_to(
            np.asarray(cell, np.float32), fitted_shape(cell.shape, self.description.size)
        )

    def maps(self, cells: Iterable[Picture]) -> list[np.ndarray]:
        """Return each cell's ``(classes, height, width)`` probabilities, at the size of `fit`."""
        return [self.run_maps(self.fit(cell)) for cell in as_images(cells)]

    def run_maps(self, image: np.ndarray) -> np.ndarray:
        """Map a picture that is at the model's scale already."""
        self.require_maps()
        if self._core is None:
            return self._session.run([MAPS_OUTPUT], {"cells": image[None, None]})[0][0]
        return self._core.maps(image)

    @cached_property
    def _core(self) -> Core | None:
        stored = self._metadata.get(CORE_KEY)
        return None if stored is None else Core(stored, self.path)

    def judge(self, maps: np.ndarray) -> float:
        """Return the defect probability that goes with one cell's maps, edited or not."""
        scale, shift = self._calibration
        return _sigmoid(scale * evidence(maps, self.legend) + shift)

    @property
    def flagging_level(self) -> float:
        """The probability that a defect's surest pixels must have for their cell to be flagged."""
        (scale, shift), threshold = self._calibration, self.description.threshold
        return _sigmoid((np.log(threshold / (1 - threshold)) - shift) / scale)

    @property
    def _calibration(self) -> tuple[float, float]:
        return self.description.calibration["scale"][0], self.description.calibration["shift"][0]

    def run(self, batch: np.ndarray) -> np.ndarray:
        """Run the graph alone: for most models, on ``(cells, 1, height, width)`` of any size."""
        if not len(batch):
            return np.empty((0, len(self.task.outputs)), dtype=np.float32)
        return self._session.run([OUTPUT], {self.description.input: np.float32(batch)})[0]

    def require(self, regions: bool) -> None:
        """Refuse a model of regions where one of cells is needed, and the other way round."""
        if self.description.proposals and not regions:
            raise InputError(f"{self.path}: classifies regions, not cells; use elnet regions")
        if regions and not self.description.proposals:
            raise InputError(
                f"{self.path}: scores whole cells; export a run of model=region_rf or region_svm"
            )

    def require_verdicts(self) -> None:
        """Refuse to flag cells if it is not known which class is the sound one.

        It also warns of whatever else makes the flags doubtful.
        """
        task = self.task
        if not task.gives_verdicts:
            raise InputError(
                f"{self.path}: does not say which class is sound; make it again with "
                f"elnet export --sound CLASS ({task.sound_choices})"
            )
        self.warn()
        is_old = self.description.is_from_before_format_3
        if is_old and task.exclusive and task.sound != sound_among(task.classes):
            log.warning(
                "%s: takes '%s' for the sound class, which may have been a guess; to be sure, make "
                "it again with elnet export --sound CLASS (%s)",
                *(self.path, task.sound, task.sound_choices),
            )

    def tabulate(self, probabilities: np.ndarray, threshold: float | None = None) -> pd.DataFrame:
        """Return the model's outputs and ``predicted``."""
        return self.task.tabulate(probabilities, self.threshold(threshold))

    def threshold(self, chosen: float | None = None) -> float:
        """Return the user's threshold if there is one, else the model's."""
        if chosen is not None and not 0 <= chosen <= 1:
            raise InputError(f"--threshold {chosen}: is a probability; give a number from 0 to 1")
        return self.description.threshold if chosen is None else chosen

    def defect_probability(self, table: pd.DataFrame) -> pd.Series:
        """Reduce the outputs of any task to how likely each cell is to have something wrong."""
        if not self.task.gives_verdicts:
            self.require_verdicts()
        outputs = table[list(self.task.outputs)].to_numpy()
        return pd.Series(self.task.defectiveness(outputs), table.index)


def shared_model(path: Path) -> ExportedModel:
    """Load a model once per process, however many photos it is asked for.

    It loads quietly, or every worker would repeat the model's warning.
    """
    return _load(path, path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=4)
def _load(path: Path, modified: int) -> ExportedModel:
    return ExportedModel(path, quiet=True)


def _sigmoid(logit: float) -> float:
    return float((1 + np.tanh(logit / 2)) / 2)


def _read(path: Path) -> bytes:
    if path.is_dir() or path.suffix == ".ckpt":
        raise InputError(f"{path}: is not an exported model; run elnet export RUN -o model.onnx")
    try:
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(f"{path}: larger than 2 GB, so not a model; check the path")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
