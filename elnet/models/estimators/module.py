"""The Lightning module of every model that is fitted in one go on fixed features."""

import logging
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import nn

from elnet.data.batches import Batch
from elnet.data.class_balance import FeatureRows
from elnet.data.datamodule import CellDataModule
from elnet.data.splits import assign_folds, kept_together, label_codes
from elnet.errors import InputError
from elnet.models.base import CellModel
from elnet.models.calibration import activate
from elnet.models.estimators.learners import Fitted
from elnet.models.preprocessing import Preprocessing
from elnet.processes.console import progress
from elnet.tasks.metrics import score
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.estimators.settings import EstimatorSettings

log = logging.getLogger(__name__)

SEARCH_FOLDS = 5


class LearntFeatures(Fitted):
    """Feature layers that must see the training cells before they can describe one."""

    def fit(self, batches: Callable[[], Iterable[torch.Tensor]], cells: int, seed: int) -> None:
        """Learn from ``cells`` images, which each call of ``batches`` serves afresh."""
        raise NotImplementedError


class EstimatorModel(CellModel):
    """Collects the features of a single epoch, and fits its learner after the last batch."""

    settings: "EstimatorSettings"

    def __init__(
        self,
        settings: "EstimatorSettings",
        task: Task,
        preprocessing: Preprocessing,
        extractor: nn.Module,
    ) -> None:
        super().__init__(settings, task, preprocessing)
        self.automatic_optimization = False  # There is no gradient to follow.
        self.extractor = extractor.requires_grad_(False)
        self.learner = settings.learner(task)
        self.search_results: list[dict[str, Any]] = []
        self._candidates = settings.candidates() if settings.search else []
        self._collected: list[tuple[np.ndarray, ...]] = []
        self._fitted_on: list[FeatureRows] = []

    def features(self, images: torch.Tensor) -> torch.Tensor:
        """Return ``(cells, features)``."""
        features: torch.Tensor = self.extractor(self.preprocessing(images))
        return features.float()

    def scores(self, images: torch.Tensor) -> torch.Tensor:
        scores: torch.Tensor = self.learner(self.features(images))
        return scores

    def configure_optimizers(self) -> None:
        return None

    def on_train_epoch_start(self) -> None:
        self.extractor.eval()
        if isinstance(self.extractor, LearntFeatures):
            data = self._data
            self.extractor.fit(data.training_images, len(data.split.train), data.seed)

    def training_step(self, batch: Batch, batch_idx: int) -> None:
        self._collect(batch)
        if not self.trainer.is_last_batch:
            return
        rows, origins = self._take_collected()
        self.search_results = []
        if self._candidates:
            self.settings = self._search(rows, origins)
            self.learner = self.settings.learner(self.task).to(self.device)
        rows = self._data.sampling.apply(self.task, rows, self._data.seed)
        self.learner.fit(self.task, rows, self._data.seed)
        self._fitted_on = [rows] if self.settings.refit else []
        # Lightning's stand-in optimiser counts the step, without which it saves no checkpoint.
        self.optimizers().step()  # type: ignore[union-attr]
        self.trainer.should_stop = True  # Another epoch would only fit the same again.

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        if self.trainer.sanity_checking:  # Nothing is fitted yet.
            return
        features = self._collect(batch) if self._fitted_on else self.features(batch["image"])
        self.hold(self.learner(features), batch)

    def on_validation_epoch_end(self) -> None:
        if self.trainer.sanity_checking:
            return
        super().on_validation_epoch_end()
        if self._fitted_on:
            train = self._fitted_on.pop()
            room = max(0, self.settings.max_rows - len(train.targets))
            extra = self._take_collected()[0].take(np.s_[:room])
            self.learner.fit(self.task, train.joined(extra), self._data.seed)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["search_results"] = self.search_results

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.search_results = checkpoint["search_results"]

    @property
    def _data(self) -> CellDataModule:
        data = getattr(self.trainer, "datamodule", None)
        if not isinstance(data, CellDataModule):
            raise InputError(
                f"model={self.settings.kind}: is fitted on a whole split, not from a loader; "
                "give Trainer.fit the datamodule from elnet.prepare"
            )
        return data

    def _collect(self, batch: Batch) -> torch.Tensor:
        features = self.features(batch["image"])
        if sum(len(parts[0]) for parts in self._collected) < self.settings.max_rows:
            weights = batch["weight"]
            if not self._data.confidence_weights:
                weights = torch.ones_like(weights)
            parts = (features, batch["target"], weights, batch["row"])
            # Copied, so that no worker's shared memory stays open.
            self._collected.append(tuple(part.cpu().numpy().copy() for part in parts))
        return features

    def _take_collected(self) -> tuple[FeatureRows, np.ndarray]:
        features, targets, weights, origins = map(
            np.concatenate, zip(*self._collected, strict=True)
        )
        self._collected = []
        return FeatureRows(features, targets, weights), origins

    def _search(self, rows: FeatureRows, origins: np.ndarray) -> "EstimatorSettings":
        """Pick the best candidate. A cell's copies share its fold, and SMOTE runs inside each."""
        train, seed = self._data.split.train, self._data.seed
        groups = kept_together(train, self._data.split.by)
        groups = groups if groups is not None and len(set(groups)) >= SEARCH_FOLDS else None
        folds = assign_folds(label_codes(train.targets), groups, SEARCH_FOLDS, seed)[origins]
        is_original = np.diff(origins, prepend=-1) != 0

        held_out = np.zeros((len(self._candidates), *rows.targets.shape))
        for fold in np.unique(folds):
            fitted_on = self._data.sampling.apply(self.task, rows.take(folds != fold), seed)
            unseen = torch.from_numpy(rows.features[folds == fold])
            for index, (_, settings) in enumerate(progress(self._candidates, f"Fold {fold + 1}")):
                learner = settings.learner(self.task)
                learner.fit(self.task, fitted_on, seed)
                held_out[index, folds == fold] = activate(self.task, learner(unseen)).numpy()

        originals = rows.take(is_original)
        for (point, _), found in zip(self._candidates, held_out[:, is_original], strict=True):
            result = score(self.task, originals.targets, found, self.threshold, originals.weights)
            self.search_results.append({**point, "accuracy": result.accuracy, "f1": result.f1})
        best = int(np.argmax([point[self.settings.search_score] for point in self.search_results]))
        log.info("The search chose %s", self._candidates[best][0])
        return self._candidates[best][1]
