"""Mantel's classifiers of proposed regions (doi:10.1117/12.2528440)."""

from typing import Literal

import torch
from pydantic import Field
from torch import nn

from elnet.data.region_samples import region_samples
from elnet.data.samples import Samples
from elnet.features.proposals import Proposals
from elnet.features.region_features import FEATURES
from elnet.models.estimators.settings import EstimatorSettings, ForestLearning, SvmLearning
from elnet.models.preprocessing import Preprocessing


class RegionFeatures(EstimatorSettings):
    """An estimator whose rows are regions, and whose input is their ``(regions, 25)`` features.

    Attributes:
        min_overlap: the share of the smaller of region and fault that both must hold.
    """

    proposals: Proposals = Proposals()
    min_overlap: float = Field(default=0.1, gt=0, le=1)

    @property
    def label(self) -> str:
        return f"{self.kind} ({self.proposals.method})"

    def rows(self, cells: Samples) -> Samples:
        return region_samples(cells, self.proposals, self.min_overlap)

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        return _Compression(len(FEATURES), "none"), nn.Identity()


class RegionSvmSettings(RegionFeatures, SvmLearning):
    """Mantel's support vector machine."""

    kind: Literal["region_svm"] = "region_svm"


class RegionForestSettings(RegionFeatures, ForestLearning):
    """Mantel's random forest."""

    kind: Literal["region_rf"] = "region_rf"


class _Compression(Preprocessing):
    """Takes the logarithm of large features, or area alone would pick SMOTE's neighbours."""

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return images.sign() * (1 + images.abs()).log()
