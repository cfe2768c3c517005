"""The two learners as settings, and the pixel baselines of Karimi et al. (2019)."""

from typing import Literal

from pydantic import Field
from torch import nn

from elnet.models.estimator import EstimatorSettings
from elnet.models.learners import Forest, KernelSvm
from elnet.models.preprocessing import Preprocessing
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
