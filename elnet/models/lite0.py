"""Two models on the embedded EfficientNet-Lite0: frozen under an SVM, and fine-tuned."""

from typing import Any, Literal

import torch
from pydantic import Field
from torch import nn

from elnet.models.estimators import SvmLearning
from elnet.models.network import Network, NetworkSettings
from elnet.models.preprocessing import Preprocessing
from elnet.models.weights import embedded_backbone

# The last stage is left out: it validated no better, and would take an export past 10 MB.
LAST_STAGE = 5


class Lite0SvmSettings(SvmLearning):
    """The default: a support vector machine on statistics of the frozen stages 2 to 5."""

    kind: Literal["lite0_svm"] = "lite0_svm"
    size: int = Field(default=300, ge=64)

    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        return _preprocessing(self.size), StageStatistics(embedded_backbone(pretrained), first=2)


class Lite0Settings(NetworkSettings):
    """Fine-tunes the later stages, under a linear head on the last two.

    Attributes:
        freeze: how many stages after the stem keep their weights. The early ones work at high
            resolution, so skipping their gradients saves most of the time.
    """

    kind: Literal["lite0"] = "lite0"
    size: int = Field(default=256, ge=64)
    freeze: int = Field(default=2, ge=0, lt=LAST_STAGE)
    dropout: float = Field(default=0.2, ge=0, lt=1)

    def network(self, outputs: int, pretrained: bool) -> Network:
        efficientnet: Any = embedded_backbone(pretrained)
        for part in (efficientnet.conv_stem, efficientnet.bn1, *efficientnet.blocks[: self.freeze]):
            part.requires_grad_(False)
        backbone = StageStatistics(efficientnet, first=LAST_STAGE - 1)
        linear = nn.Linear(backbone.width, outputs)
        nn.init.zeros_(linear.weight)  # Or its first, random gradients would spoil the backbone.
        head = nn.Sequential(nn.LayerNorm(backbone.width), nn.Dropout(self.dropout), linear)
        return Network(_preprocessing(self.size), backbone, head)


class StageStatistics(nn.Module):
    """The mean, maximum, minimum and deviation of each channel, from stage ``first`` on.

    A crack covers few pixels, so the extremes see what an average would dilute.
    """

    def __init__(self, efficientnet: Any, first: int) -> None:
        super().__init__()
        blocks = efficientnet.blocks
        self.stem = nn.Sequential(efficientnet.conv_stem, efficientnet.bn1, *blocks[:first])
        self.stages = nn.ModuleList(blocks[first : LAST_STAGE + 1])
        self.width = 4 * sum(stage[-1].conv_pwl.out_channels for stage in blocks[first:-1])
        self.to(memory_format=torch.channels_last)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps = self.stem(images.contiguous(memory_format=torch.channels_last))
        statistics = []
        for stage in self.stages:
            maps = stage(maps)
            mean = maps.mean(dim=(2, 3), keepdim=True)
            # The small term keeps the root's gradient finite for a constant map.
            deviation = ((maps - mean).square().mean(dim=(2, 3)) + 1e-12).sqrt()
            statistics += [mean.flatten(1), maps.amax(dim=(2, 3)), maps.amin(dim=(2, 3)), deviation]
        return torch.cat(statistics, dim=1)


def _preprocessing(size: int) -> Preprocessing:
    # Half the backbone's own deviation: EL cells have less contrast than photographs.
    return Preprocessing(size, "mean", mean=(0.5,) * 3, std=(0.25,) * 3)
