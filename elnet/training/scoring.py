"""A trained model's answers for labelled cells, and the files made from them."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd
import torch
from pytorch_lightning.utilities import move_data_to_device

from elnet.data.batches import Batch
from elnet.data.image_store import CellStore, digests
from elnet.data.loading import Loading, in_order
from elnet.data.samples import Samples
from elnet.io.tables.table import write_table
from elnet.models.base import CellModel
from elnet.models.maps.base import MappingModel
from elnet.models.maps.module import own_parts
from elnet.models.one_class.module import OneClassModel
from elnet.models.transformers.classifier import TokenClassifier
from elnet.processes.console import progress
from elnet.reports.pictures.display import displayable
from elnet.reports.runs.run_page import WORST_SHOWN, Embedding, Mistake, Tested, write_run_page
from elnet.runs import Metrics, Run, Scorecard
from elnet.tasks.metrics import reliability
from elnet.training.embedding import HiddenLayer
from elnet.training.map_scoring import MappedCell, MapResults, cells_of, score_cells

PICTURE_SIZE = 300


@dataclass(frozen=True)
class Predictions:
    """``(cells, outputs)`` probabilities for ``samples``, and what else the model showed."""

    samples: Samples
    probabilities: np.ndarray
    model: str
    threshold: float
    embedding: Embedding | None = None
    maps: MapResults | None = None

    def metrics(self, split: str, seed: int) -> Metrics:
        """Score all the cells, and each wafer type."""
        wafers = self.samples.rows.get("wafer", pd.Series(dtype=object))
        return Metrics(
            model=self.model,
            data=self.samples.source,
            split=split,
            seed=seed,
            task=self.samples.task,
            threshold=self.threshold,
            test_set=self._fingerprint(),
            test=self._scorecard(np.ones(len(self.samples), dtype=bool)),
            by_wafer={
                wafer: self._scorecard((wafers == wafer).to_numpy())
                for wafer in sorted(set(wafers) - {""})
            },
            coverage=self.samples.coverage,
            calibration_error=reliability(
                self.samples.task, self.samples.targets, self.probabilities, self.samples.weights
            ).error,
            maps=self.maps.scores if self.maps else None,
        )

    def table(self) -> pd.DataFrame:
        """Return the content of ``predictions.csv``."""
        task, rows, targets = self.samples.task, self.samples.rows, self.samples.targets
        given = rows[["image", "weight", "group"]].copy()
        is_graded = task.kind == "probability"
        given.insert(1, "target", targets[:, 0] if is_graded else task.labels(targets > 0))
        table = given.join(task.tabulate(self.probabilities, self.threshold))
        return table.join(self.maps.table()) if self.maps else table

    def worst(self) -> list[Mistake]:
        """Return the wrong answers that were given most firmly against the surest labels."""
        if self.maps:
            return self.maps.worst
        task, truth = self.samples.task, self.samples.targets > 0
        decisions = task.decide(self.probabilities, self.threshold)
        severity = np.abs(self.probabilities - truth).max(axis=1) * self.samples.weights
        wrong = np.flatnonzero((decisions != truth).any(axis=1))
        return [
            Mistake(
                image=self.samples.rows["image"].iloc[row],
                picture=self._picture(row),
                labelled=task.describe(truth[row], self.samples.targets[row]),
                predicted=task.describe(decisions[row], self.probabilities[row]),
            )
            for row in wrong[np.argsort(-severity[wrong], kind="stable")][:WORST_SHOWN]
        ]

    def write(self, run: Run, metrics: Metrics) -> None:
        """Write the predictions and the page."""
        write_table(run.predictions_path, self.table())
        samples = self.samples
        wafers = samples.rows["wafer"].to_numpy() if "wafer" in samples.rows else None
        tested = Tested(samples.targets, self.probabilities, samples.weights, wafers)
        write_run_page(run, metrics, tested, self.worst(), self.embedding)

    def _picture(self, position: int) -> np.ndarray:
        row = self.samples.rows.iloc[position]
        picture = displayable(self.samples.files[position].read(), PICTURE_SIZE)
        if "outline" in row:
            corners = (row["outline"] * picture.shape[::-1]).astype(np.int32)
            cv2.polylines(picture, [corners], isClosed=True, color=[255], thickness=2)
        return picture

    def _scorecard(self, chosen: np.ndarray) -> Scorecard:
        part = self.samples.take(chosen)
        found = self.probabilities[chosen]
        return Scorecard.of(part.task, part.targets, found, self.threshold, part.weights)

    def _fingerprint(self) -> str:
        labels = self.samples.task.labels(self.samples.targets > 0)
        cells = sorted(zip(digests(self.samples), map(str, labels), strict=True))
        return hashlib.sha256(repr(cells).encode()).hexdigest()[:12]


def predict_samples(
    model: CellModel, samples: Samples, store: CellStore, loading: Loading
) -> Predictions:
    """Run the model over every cell once, in this process."""
    batches = in_order(samples, store, model.settings.batch_size, loading)
    sharing = (
        model.scoring() if isinstance(model, TokenClassifier | OneClassModel) else nullcontext()
    )
    if isinstance(model, MappingModel):
        with sharing:
            mapped = _mapped(model, progress(batches, "Scoring"))
            probabilities, maps = score_cells(samples, mapped, model.threshold)
        return Predictions(samples, probabilities, model.settings.label, model.threshold, maps=maps)
    # Filled in place: small arrays kept between large ones would fragment the heap.
    probabilities = np.empty_like(samples.targets)
    with sharing, torch.inference_mode(), HiddenLayer(model, len(samples)) as hidden:
        for batch in progress(batches, "Scoring"):
            found = model(batch["image"].to(model.device))
            probabilities[batch["row"].numpy()] = found.cpu().numpy()
    return Predictions(
        samples, probabilities, model.settings.label, model.threshold, hidden.embed()
    )


def _mapped(model: MappingModel, batches: Iterable[Batch]) -> Iterator[MappedCell]:
    for batch in batches:
        with torch.inference_mode():
            scores, logits = model.judge(move_data_to_device(batch, model.device))
            probabilities = model.probabilities(scores)[:, 0].tolist()
        answers = zip(cells_of(batch), own_parts(logits > 0, batch), probabilities, strict=True)
        yield from (MappedCell(*cell, found, probability) for cell, found, probability in answers)
