"""Ways to offset class imbalance. They are only ever given training rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.settings import Settings
from elnet.tasks.task import Task


@dataclass(frozen=True)
class FeatureRows:
    """What an estimator is fitted on: a feature vector, targets and a weight per row."""

    features: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    def take(self, positions: np.ndarray | slice) -> "FeatureRows":
        """Select rows by position or by mask."""
        return FeatureRows(
            self.features[positions], self.targets[positions], self.weights[positions]
        )

    def joined(self, other: "FeatureRows") -> "FeatureRows":
        """Append another set of rows."""
        return FeatureRows(
            np.concatenate([self.features, other.features]),
            np.concatenate([self.targets, other.targets]),
            np.concatenate([self.weights, other.weights]),
        )


class Sampling(Settings):
    """How rare classes are given a hearing.

    ``weighted`` draws them more often and ``class_weight`` raises their loss. ``smote`` grows
    each class to the size of the largest by interpolating between ``neighbours``;
    ``smote_under`` grows each at most ``factor`` times, then cuts all down to the smallest.
    """

    kind: Literal["none", "weighted", "class_weight", "smote", "smote_under"] = "none"
    neighbours: int = Field(default=5, gt=0)
    factor: int = Field(default=10, gt=0)

    @property
    def synthesises(self) -> bool:
        """Whether new rows are made up, which needs feature vectors."""
        return self.kind in ("smote", "smote_under")

    def check(self, train: Samples) -> None:
        """Refuse training rows that SMOTE cannot work on."""
        if not self.synthesises:
            return
        if train.task.kind == "multilabel":
            raise InputError(
                f"sampling={self.kind}: needs one class per cell, and {train.source} is "
                "multi-label; use sampling=class_weight"
            )
        for name, count in train.class_counts.items():
            if count <= self.neighbours:
                raise InputError(
                    f"sampling={self.kind}: class '{name}' has {count} training cell(s) and SMOTE "
                    f"needs {self.neighbours + 1}; lower sampling.neighbours or use class_weight"
                )

    def apply(self, task: Task, rows: FeatureRows, seed: int) -> FeatureRows:
        """Rebalance an estimator's rows."""
        if self.synthesises:
            return self._smote(task, rows, seed)
        balance = balancing_weights(task, rows.targets)
        if self.kind == "class_weight":
            return FeatureRows(rows.features, rows.targets, rows.weights * balance)
        if self.kind == "weighted":
            return rows.take(draw_weighted(balance, np.random.default_rng(seed)))
        return rows

    def _smote(self, task: Task, rows: FeatureRows, seed: int) -> FeatureRows:
        from imblearn.over_sampling import SMOTE
        from imblearn.under_sampling import RandomUnderSampler

        labels = task.per_class(rows.targets > 0).argmax(axis=1)
        classes, counts = np.unique(labels, return_counts=True)
        growth = self.factor if self.kind == "smote_under" else counts.max()
        goals = np.minimum(counts * growth, counts.max())
        # A fold of a grid search can be smaller than the training set that `check` passed.
        neighbours = max(1, min(self.neighbours, counts.min() - 1))
        strategy = dict(zip(classes, np.where(counts > 1, goals, 1), strict=True))
        smote = SMOTE(sampling_strategy=strategy, k_neighbors=neighbours, random_state=seed)
        features, grown = smote.fit_resample(rows.features, labels)

        mean_weight = np.bincount(labels, rows.weights) / np.bincount(labels).clip(min=1)
        weights = np.concatenate([rows.weights, mean_weight[grown[len(labels) :]]])
        targets = np.eye(len(task.classes), dtype=np.float32)[grown][:, -len(task.outputs) :]
        balanced = FeatureRows(features, targets, weights)
        if self.kind == "smote":
            return balanced
        positions = np.arange(len(grown))[:, None]
        kept, _ = RandomUnderSampler(random_state=seed).fit_resample(positions, grown)
        return balanced.take(kept.ravel())


def balancing_weights(task: Task, targets: np.ndarray) -> np.ndarray:
    """Weight each row by ``rows / (classes * rows of its class)``, which averages 1.

    A multi-label row gets the mean over its labels, each taken as two classes.
    """
    on = targets > 0
    members = np.hstack([on, ~on]) if task.kind == "multilabel" else task.per_class(on)
    weights = members @ (1 / members.sum(axis=0).clip(min=1))
    return (weights / weights.mean()).astype(np.float32)


def draw_weighted(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw as many rows as there are, with replacement, in proportion to ``weights``."""
    return random.choice(len(weights), len(weights), p=weights / weights.sum(dtype=float))
