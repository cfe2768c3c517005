"""EfficientNet-Lite0, frozen under a support vector machine."""

from typing import Literal

from pydantic import Field
from torch import nn

from elnet.models.estimators.settings import SvmLearning
from elnet.models.networks.lite0 import MEAN, STD, StageStatistics
from elnet.models.preprocessing import Preprocessing
from elnet.models.weights import lite0_backbone


class Lite0SvmSettings(SvmLearning):
    """A support vector machine on statistics of the frozen stages 2 to 5."""

    kind: Literal["lite0_svm"] = "lite0_svm"
    weights: str = "imagenet"
    size: int = Field(default=300, ge=8)

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        backbone = StageStatistics(lite0_backbone(pretrained, self.weights))
        return Preprocessing(self.size, "mean", MEAN, STD), backbone
