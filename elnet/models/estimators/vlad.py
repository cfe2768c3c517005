"""Deitsch's SVM on local descriptors, aggregated by VLAD (doi:10.1016/j.solener.2019.02.067)."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np
import torch
from pydantic import Field
from sklearn.cluster import MiniBatchKMeans
from sklearn.decomposition import PCA
from torch import nn
from torch.nn import functional

from elnet.data.class_balance import Sampling
from elnet.features.descriptors import LocalFeatures
from elnet.models.estimators.learners import KernelSvm, Learner, LinearSvm
from elnet.models.estimators.module import LearntFeatures
from elnet.models.estimators.settings import EstimatorSettings
from elnet.models.preprocessing import Preprocessing
from elnet.tasks.task import Task

# Each codebook sees its own random part of a pool of about this many descriptors.
POOL_SIZE, CODEBOOK_SHARE = 300_000, 0.4
# The PCA is fitted on at most this many cells, which bounds its memory.
MAX_PCA_CELLS = 3000
# Keeps whitening from blowing up directions that hold only rounding noise.
MIN_RELATIVE_VARIANCE = 1e-4


class VladSvmSettings(EstimatorSettings):
    """Local descriptors, VLAD over several codebooks, PCA whitening, and an SVM.

    Attributes:
        words: the size of each codebook.
        components: how many directions the PCA keeps.
        whitening: 1 gives every direction the same variance, and 0 leaves them as they are.
        gamma: of the RBF kernel; None for 1, as the features have unit length.
        cache: keep each cell's descriptors on disk, for later runs.
    """

    kind: Literal["vlad_svm"] = "vlad_svm"
    size: int = Field(default=300, ge=32)
    local: LocalFeatures = LocalFeatures()
    codebooks: int = Field(default=5, gt=0)
    words: int = Field(default=32, gt=1)
    components: int = Field(default=256, gt=0)
    whitening: float = Field(default=1, ge=0, le=1)
    kernel: Literal["linear", "rbf"] = "linear"
    C: float = Field(default=1, gt=0)
    gamma: float | None = Field(default=None, gt=0)
    cache: bool = True

    def check(self, sampling: Sampling) -> None:
        self.local.check()

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        return Preprocessing(self.size, "none"), Vlad(self)

    def learner(self, task: Task) -> Learner:
        if self.kernel == "linear":
            return LinearSvm(self.C)
        return KernelSvm(self.C, self.gamma or 1.0, standardise=False)


class Vlad(LearntFeatures):
    """Turns each cell's many descriptors into one whitened vector of unit length."""

    words: torch.Tensor
    centre: torch.Tensor
    projection: torch.Tensor

    def __init__(self, settings: VladSvmSettings) -> None:
        super().__init__("words", "centre", "projection")
        self.settings = settings

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return torch.cat([self.encode(descriptors) for descriptors in self._describe([images])])

    def encode(self, descriptors: torch.Tensor) -> torch.Tensor:
        """Map one cell's ``(keypoints, width)`` descriptors to ``(1, components)``."""
        return functional.normalize((self.aggregate(descriptors) - self.centre) @ self.projection)

    def aggregate(self, descriptors: torch.Tensor) -> torch.Tensor:
        """Sum each word's residuals, then normalise each codebook's by root and by length."""
        # In float64, so that no runtime's rounding sends a descriptor to another word. On the
        # CPU, where OpenCV made the descriptors, as Apple's GPUs have no float64.
        points, words = descriptors.double(), self.words.cpu().double()
        closeness = 2 * words @ points.T - words.square().sum(dim=2, keepdim=True)
        numbers = torch.arange(words.shape[1])[:, None]
        members = (closeness.argmax(dim=1, keepdim=True) == numbers).double()
        residuals = (members @ points - members.sum(dim=2, keepdim=True) * words).flatten(1).float()
        rooted = functional.normalize(residuals.sign() * residuals.abs().sqrt())
        return rooted.reshape(1, -1).to(self.words.device)

    def fit(self, batches: Callable[[], Iterable[torch.Tensor]], cells: int, seed: int) -> None:
        settings, random = self.settings, np.random.default_rng(seed)
        share = max(1, POOL_SIZE // cells)
        parts = [found.numpy() for found in self._sampled(batches(), share, random)]
        pool = np.concatenate(parts)
        self.keep(words=np.stack([self._codebook(pool, random) for _ in range(settings.codebooks)]))

        step = 1 + (cells - 1) // MAX_PCA_CELLS
        described = enumerate(self._describe(batches()))
        vectors = torch.cat([self.aggregate(found) for i, found in described if i % step == 0])
        count = min(settings.components, len(vectors) - 1, vectors.shape[1])
        pca = PCA(count, svd_solver="randomized", random_state=seed).fit(vectors.cpu().numpy())
        variance = pca.explained_variance_
        deviation = np.sqrt(variance.clip(min=MIN_RELATIVE_VARIANCE * variance[0] + 1e-12))
        self.keep(centre=pca.mean_, projection=pca.components_.T / deviation**settings.whitening)

    def _codebook(self, pool: np.ndarray, random: np.random.Generator) -> np.ndarray:
        words = self.settings.words
        count = max(words, round(CODEBOOK_SHARE * len(pool)))
        subset = pool[random.choice(len(pool), count, replace=count > len(pool))]
        clustering = MiniBatchKMeans(words, batch_size=4096, random_state=random.integers(2**31))
        return clustering.fit(subset).cluster_centers_

    def _sampled(
        self, batches: Iterable[torch.Tensor], count: int, random: np.random.Generator
    ) -> Iterator[torch.Tensor]:
        for found in self._describe(batches):
            yield found[random.permutation(len(found))[:count]]

    def _describe(self, batches: Iterable[torch.Tensor]) -> Iterator[torch.Tensor]:
        for images in batches:
            cells = list(images[:, 0].cpu().numpy())
            for found in self.settings.local.describe_all(cells, self.settings.cache):
                yield torch.from_numpy(found).float()
