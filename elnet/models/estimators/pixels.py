"""The pixel baselines of Karimi et al. (2019)."""

from typing import Literal

from pydantic import Field
from torch import nn

from elnet.models.estimators.settings import EstimatorSettings, ForestLearning, SvmLearning
from elnet.models.preprocessing import Preprocessing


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
