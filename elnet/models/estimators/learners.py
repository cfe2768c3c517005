"""Classifiers that scikit-learn fits and torch evaluates.

Keeping only their arrays lets them be checkpointed, moved to a device and exported just as a
network is, with no pickle anywhere.
"""

from typing import Any

import numpy as np
import torch
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, LinearSVC
from torch import nn

from elnet.data.class_balance import FeatureRows
from elnet.tasks.task import Task

# Up to here the kernel matrix (8 bytes a pair) is computed at once, many times faster than libsvm.
MAX_PRECOMPUTED_ROWS = 12_000
# Keeps the logarithm of a unanimous vote finite.
MIN_VOTE = 1e-6


class Fitted(nn.Module):
    """A layer whose arrays have no shape until it is fitted or loaded."""

    def __init__(self, *names: str) -> None:
        super().__init__()
        for name in names:
            self.register_buffer(name, torch.empty(0))

    def keep(self, **arrays: np.ndarray | float) -> None:
        """Store the result of a fit: whole numbers as int64 and others as float32."""
        for name, values in arrays.items():
            dtype = torch.int64 if np.asarray(values).dtype.kind == "i" else torch.float32
            device = self.get_buffer(name).device
            setattr(self, name, torch.tensor(values, dtype=dtype, device=device))

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *args: Any, **kw: Any) -> None:
        for name, buffer in list(self.named_buffers(recurse=False)):
            if prefix + name in state_dict:
                stored = state_dict[prefix + name]
                setattr(self, name, torch.empty_like(stored, device=buffer.device))
        super()._load_from_state_dict(state_dict, prefix, *args, **kw)


class Learner(Fitted):
    """Maps ``(rows, features)`` to ``(rows, outputs)`` scores on the scale of logits."""

    def fit(self, task: Task, rows: FeatureRows, seed: int) -> None:
        """Learn from ``rows``."""
        raise NotImplementedError


class LinearSvm(Learner):
    """A linear support vector machine per output, one against the rest, with squared hinge loss."""

    coefficients: torch.Tensor
    intercepts: torch.Tensor

    def __init__(self, penalty: float) -> None:
        super().__init__("coefficients", "intercepts")
        self.penalty = penalty

    def fit(self, task: Task, rows: FeatureRows, seed: int) -> None:
        coefficients = np.zeros((rows.features.shape[1], rows.targets.shape[1]))
        intercepts = np.where(rows.targets.all(axis=0), 1.0, -1.0)
        for output, truth in enumerate((rows.targets > 0).T):
            if truth.any() and not truth.all():
                # The primal solver converges at the largest C of the paper's grid too.
                machine = LinearSVC(C=self.penalty, dual=False, tol=1e-3)
                machine.fit(rows.features, truth, sample_weight=rows.weights)
                coefficients[:, output] = machine.coef_[0]
                intercepts[output] = machine.intercept_[0]
        self.keep(coefficients=coefficients, intercepts=intercepts)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features @ self.coefficients + self.intercepts


class KernelSvm(Learner):
    """An RBF support vector machine per output, one against the rest.

    Args:
        penalty: the C of the papers.
        gamma: the kernel's inverse width; None for one over the number of features.
        standardise: bring each feature to mean 0 and standard deviation 1 first.
    """

    centre: torch.Tensor
    spread: torch.Tensor
    vectors: torch.Tensor
    coefficients: torch.Tensor
    intercepts: torch.Tensor

    def __init__(self, penalty: float, gamma: float | None, standardise: bool) -> None:
        super().__init__("centre", "spread", "vectors", "coefficients", "intercepts")
        self.penalty, self.gamma, self.standardise = penalty, gamma, standardise

    def fit(self, task: Task, rows: FeatureRows, seed: int) -> None:
        # Centring changes no distance, and spares float32 the difference of two large numbers.
        centre = rows.features.mean(axis=0)
        spread = rows.features.std(axis=0) if self.standardise else np.ones_like(centre)
        gamma = self.gamma or 1 / len(centre)
        # Folding gamma into the scale leaves the kernel exp(-distance²).
        spread = np.where(spread > 0, spread, 1) / np.sqrt(gamma)
        points = (rows.features - centre) / spread
        precomputed = len(points) <= MAX_PRECOMPUTED_ROWS
        inputs = rbf_kernel(points, gamma=1) if precomputed else points

        coefficients = np.zeros(rows.targets.shape)
        intercepts = []
        for output, truth in enumerate((rows.targets > 0).T):
            if truth.all() or not truth.any():  # A search's fold can lack a rare class.
                intercepts.append(1.0 if truth.all() else -1.0)
                continue
            machine = SVC(C=self.penalty, kernel="precomputed" if precomputed else "rbf", gamma=1)
            machine.fit(inputs, truth, sample_weight=rows.weights)
            coefficients[machine.support_, output] = machine.dual_coef_[0]
            intercepts.append(machine.intercept_[0])
        support = coefficients.any(axis=1)
        self.keep(centre=centre, spread=spread, intercepts=np.array(intercepts))
        self.keep(vectors=points[support], coefficients=coefficients[support])

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        points = (features - self.centre) / self.spread
        lengths = points.square().sum(dim=1, keepdim=True) + self.vectors.square().sum(dim=1)
        kernel = (2 * points @ self.vectors.T - lengths).exp()
        return kernel @ self.coefficients + self.intercepts


class Forest(Learner):
    """A random forest, with the nodes of all its trees in one set of arrays."""

    roots: torch.Tensor
    tested: torch.Tensor
    limits: torch.Tensor
    left: torch.Tensor
    right: torch.Tensor
    votes: torch.Tensor
    levels: torch.Tensor

    def __init__(
        self, task: Task, trees: int, max_depth: int | None, max_features: int | None
    ) -> None:
        super().__init__("roots", "tested", "limits", "left", "right", "votes", "levels")
        self.exclusive = task.exclusive
        self.trees, self.max_depth, self.max_features = trees, max_depth, max_features

    def fit(self, task: Task, rows: FeatureRows, seed: int) -> None:
        truth = (rows.targets > 0).astype(int)
        labels = truth.argmax(axis=1) if task.exclusive else truth.squeeze()
        features = self.max_features and min(self.max_features, rows.features.shape[1])
        forest = RandomForestClassifier(
            self.trees,
            max_depth=self.max_depth,
            max_features=features or "sqrt",
            n_jobs=-1,
            random_state=seed,
        ).fit(rows.features, labels, sample_weight=rows.weights)

        trees = [estimator.tree_ for estimator in forest.estimators_]
        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])

        def joined(field: str) -> np.ndarray:
            return np.concatenate([getattr(tree, field) for tree in trees])

        def children(field: str) -> np.ndarray:
            # A leaf leads to itself, so that every row can take the same number of steps.
            child = joined(field)
            return np.where(child < 0, np.arange(len(child)), child + np.repeat(roots, sizes))

        self.keep(roots=roots, left=children("children_left"), right=children("children_right"))
        self.keep(tested=joined("feature").clip(min=0), limits=_round_down(joined("threshold")))
        self.keep(votes=_votes(task, joined("value"), forest.classes_))
        # The depth is kept as a length, which an exported graph can treat as a constant.
        self.keep(levels=np.arange(max(tree.max_depth for tree in trees)))

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        nodes = self.roots.expand(features.shape[0], -1)
        for _ in range(len(self.levels)):
            goes_left = features.gather(1, self.tested[nodes]) <= self.limits[nodes]
            nodes = torch.where(goes_left, self.left[nodes], self.right[nodes])
        share = self.votes[nodes].mean(dim=1).clamp(MIN_VOTE, 1 - MIN_VOTE)
        return share.log() if self.exclusive else share.log() - (1 - share).log()


def _round_down(limits: np.ndarray) -> np.ndarray:
    """Return float32 limits that divide float32 features exactly as these float64 ones do."""
    rounded = limits.astype(np.float32)
    return np.where(rounded > limits, np.nextafter(rounded, np.float32(-np.inf)), rounded)


def _votes(task: Task, shares: np.ndarray, classes: Any) -> np.ndarray:
    """Rearrange scikit-learn's ``(nodes, outputs, classes seen)`` as ``(nodes, task outputs)``."""
    if task.exclusive:
        return shares[:, 0] @ np.eye(len(task.classes))[classes]
    seen = classes if isinstance(classes, list) else [classes]
    return np.column_stack([shares[:, i, : len(values)] @ values for i, values in enumerate(seen)])
