"""The U-Net of the shipped models. It has only plain convolutions, which a CPU runs best."""

from itertools import pairwise

import torch
from torch import nn
from torch.nn import functional

from elnet.models.maps.layers import convolution

# At a half of the resolution, a quarter, and so on. The coarsest features see the whole cell, as
# they must to tell a failed ribbon from uneven light.
CHANNELS = (16, 32, 48, 64, 96)
# The residual blocks below the half. They are cheapest, for what they learn, in the middle.
BLOCKS = (1, 1, 1, 1)


class SmallUnet(nn.Module):
    """From one grey channel to ``CHANNELS[0]`` features at half the resolution."""

    def __init__(self) -> None:
        super().__init__()
        steps = list(pairwise(CHANNELS))
        self.down = nn.ModuleList([convolution(1, CHANNELS[0], kernel=4, stride=2)])
        for (fine, coarse), blocks in zip(steps, BLOCKS, strict=True):
            layers = (_Residual(coarse) for _ in range(blocks))
            self.down.append(nn.Sequential(convolution(fine, coarse, stride=2), *layers))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in reversed(steps))
        self.up = nn.ModuleList(convolution(fine, fine) for fine, _ in reversed(steps))

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        skips = []
        for step in self.down:
            maps = step(maps)
            skips.append(maps)
        for narrow, step, skip in zip(self.narrow, self.up, skips[-2::-1], strict=True):
            maps = step(functional.interpolate(narrow(maps), scale_factor=2.0) + skip)
        return maps


class _Residual(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.change = nn.Sequential(
            convolution(channels, channels), *convolution(channels, channels)[:2]
        )

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        return functional.relu(maps + self.change(maps))
