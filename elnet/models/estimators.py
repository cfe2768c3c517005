"""The default model, and the pixel baselines of Karimi et al. (2019)."""

from typing import Any, Literal

import torch
from pydantic import Field
from torch import nn

from elnet.models.estimator import EstimatorSettings
from elnet.models.learners import Forest, KernelSvm
from elnet.models.preprocessing import Preprocessing
from elnet.models.weights import embedded_backbone
from elnet.tasks import Task


class SvmLearning(EstimatorSettings):
    """An estimator whose learner is an RBF support vector machine."""

    C: float = Field(gt=0)
    gamma: float | None = Field(gt=0)
    standardise: bool = False

    def learner(self, task: Task) -> KernelSvm:
        return KernelSvm(self.C, self.gamma, self.standardise)


class ForestLearning(EstimatorSettings):
    """An estimator whose learner is a random forest."""

    trees: int = Field(gt=0)
    max_depth: int | None = Field(gt=0)
    max_features: int | None = Field(gt=0)

    def learner(self, task: Task) -> Forest:
        return Forest(task, self.trees, self.max_depth, self.max_features)


class PixelFeatures(EstimatorSettings):
    """An estimator whose features are the pixels of a small, min-max scaled cell."""

    size: int = Field(default=50, gt=1)

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        return Preprocessing(self.size, "minmax"), nn.Flatten()


class PixelSvmSettings(PixelFeatures, SvmLearning):
    """Karimi's support vector machine."""

    kind: Literal["svm"] = "svm"


class PixelForestSettings(PixelFeatures, ForestLearning):
    """Karimi's random forest."""

    kind: Literal["rf"] = "rf"


class Lite0SvmSettings(SvmLearning):
    """The default: a support vector machine on a frozen EfficientNet-Lite0's stages."""

    kind: Literal["lite0_svm"] = "lite0_svm"
    size: int = Field(default=300, ge=64)

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        # Half the backbone's own deviation: EL cells have less contrast than photographs.
        preprocessing = Preprocessing(self.size, "mean", mean=(0.5,) * 3, std=(0.25,) * 3)
        return preprocessing, StageStatistics(embedded_backbone(pretrained))


class StageStatistics(nn.Module):
    """The mean, maximum, minimum and deviation of each channel of stages 2 to 5.

    A crack covers few pixels, so the extremes see what an average would dilute.
    """

    FIRST, LAST = 2, 5

    def __init__(self, efficientnet: Any) -> None:
        super().__init__()
        blocks = efficientnet.blocks
        self.stem = nn.Sequential(efficientnet.conv_stem, efficientnet.bn1, *blocks[: self.FIRST])
        self.stages = nn.ModuleList(blocks[self.FIRST : self.LAST + 1])
        self.to(memory_format=torch.channels_last)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps = self.stem(images.contiguous(memory_format=torch.channels_last))
        statistics = []
        for stage in self.stages:
            maps = stage(maps)
            mean = maps.mean(dim=(2, 3), keepdim=True)
            deviation = (maps - mean).square().mean(dim=(2, 3)).sqrt()
            statistics += [mean.flatten(1), maps.amax(dim=(2, 3)), maps.amin(dim=(2, 3)), deviation]
        return torch.cat(statistics, dim=1)
