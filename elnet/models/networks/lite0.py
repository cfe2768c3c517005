"""EfficientNet-Lite0, fine-tuned."""

from typing import Any, Literal

import torch
from pydantic import Field
from torch import nn

from elnet.models.networks.mixstyle import MixStyle
from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.preprocessing import LevelBusbars
from elnet.models.weights import lite0_backbone

# The last stage is left out: it validated no better, and would take an export past 10 MB.
FIRST_STAGE, LAST_STAGE = 2, 5
# Slows the head, whose many inputs would otherwise swing its output at every step.
HEAD_GAIN = 0.3
# Half the backbone's own deviation: EL cells have less contrast than photographs.
MEAN, STD = (0.5,) * 3, (0.25,) * 3


class Lite0Settings(NetworkSettings):
    """Fine-tunes the later stages, under a linear head on the same statistics.

    Attributes:
        freeze: how many stages after the stem keep their weights. The early ones work at high
            resolution, so skipping their gradients saves most of the time.
        freeze_depthwise: keep the depthwise kernels too. They are a small share of the weights,
            and on a CPU their gradients take as long as all the others.
        mix_styles: the share of the batches in which `MixStyle` follows stage 2.
    """

    kind: Literal["lite0"] = "lite0"
    weights: str = "imagenet"
    size: int = Field(default=256, ge=64)
    freeze: int = Field(default=2, ge=0, lt=LAST_STAGE)
    freeze_depthwise: bool = True
    dropout: float = Field(default=0.2, ge=0, lt=1)
    mix_styles: float = Field(default=0, ge=0, le=1)

    @property
    def gains_from_cpu_bfloat16(self) -> bool:
        return self.freeze_depthwise

    def weight_name(self, name: str) -> str:
        return plain_name(name)

    def layers(self, outputs: int, pretrained: bool) -> Network:
        efficientnet: Any = lite0_backbone(pretrained, self.weights)
        prepare_stages(efficientnet, self.freeze, self.freeze_depthwise)
        backbone = StageStatistics(efficientnet, self.mix_styles)
        # The statistics differ widely in mean and spread, so each is standardised by itself.
        standardise = nn.BatchNorm1d(backbone.width, momentum=0.05)
        nn.init.constant_(standardise.weight, HEAD_GAIN)
        linear = nn.Linear(backbone.width, outputs)
        nn.init.zeros_(linear.weight)  # Or its first, random gradients would spoil the backbone.
        head = nn.Sequential(standardise, nn.Dropout(self.dropout), linear)
        return Network(LevelBusbars(self.size, "mean", MEAN, STD), backbone, head)


def prepare_stages(efficientnet: Any, freeze: int, freeze_depthwise: bool) -> None:
    """Freeze the stem and the first stages, and make the others quick to train on a CPU."""
    for part in (efficientnet.conv_stem, efficientnet.bn1, *efficientnet.blocks[:freeze]):
        part.requires_grad_(False)
    for stage in efficientnet.blocks[freeze:]:
        for block in stage:
            block.conv_dw.requires_grad_(not freeze_depthwise)
        stage[0].conv_dw = _SlowInBfloat16(stage[0].conv_dw)


def plain_name(name: str) -> str:
    """Return a tensor's name as it is without `prepare_stages`, which wraps only tuned stages."""
    return name.replace(".conv_dw.layer.", ".conv_dw.")


class StageStatistics(nn.Module):
    """The mean, maximum, minimum and deviation of each channel, in stages 2 to 5.

    A crack covers few pixels, so the extremes see what an average would dilute.
    """

    def __init__(self, efficientnet: Any, mix_styles: float = 0) -> None:
        super().__init__()
        blocks = efficientnet.blocks
        self.stem = nn.Sequential(efficientnet.conv_stem, efficientnet.bn1, *blocks[:FIRST_STAGE])
        pooled = blocks[FIRST_STAGE : LAST_STAGE + 1]
        self.stages = nn.ModuleList(pooled)
        self.mix = MixStyle(mix_styles)
        self.width = 4 * sum(stage[-1].conv_pwl.out_channels for stage in pooled)
        self.to(memory_format=torch.channels_last)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps, statistics = self.stem(images), []
        for stage in self.stages:
            maps = self.mix(stage(maps)) if stage is self.stages[0] else stage(maps)
            statistics += _statistics(maps.float())
        return torch.cat(statistics, dim=1)


class _SlowInBfloat16(nn.Module):
    """Runs a strided convolution in float32, as CPUs have no quick bfloat16 gradient for it."""

    def __init__(self, layer: nn.Conv2d) -> None:
        super().__init__()
        self.layer = layer

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        is_slow = maps.dtype == torch.bfloat16 and maps.is_cpu and self.layer.stride != (1, 1)
        if not (is_slow and maps.requires_grad):
            return self.layer(maps)
        with torch.autocast("cpu", enabled=False):
            return self.layer(maps.float()).bfloat16()


def _statistics(maps: torch.Tensor) -> list[torch.Tensor]:
    mean = maps.mean(dim=(2, 3), keepdim=True)
    # The small term keeps the root's gradient finite for a constant map.
    deviation = ((maps - mean).square().mean(dim=(2, 3)) + 1e-12).sqrt()
    return [mean.flatten(1), maps.amax(dim=(2, 3)), maps.amin(dim=(2, 3)), deviation]
