"""A small U-Net decoder that avoids full resolution, where a CPU would spend most of its time."""

from collections.abc import Sequence

import torch
from torch import nn
from torch.nn import functional

from elnet.models.maps.layers import convolution

DEPTH = 4
# At an eighth, a quarter and half of the resolution.
WIDTHS = (64, 32, 32)


class LightUnet(nn.Module):
    """One convolution at each scale. The last also sees the raw pixels, for hairline cracks.

    Args:
        encoder: gives the image, then features at each half of the resolution, `DEPTH` times.
        channels: of each of those.
    """

    def __init__(self, encoder: nn.Module, channels: Sequence[int]) -> None:
        super().__init__()
        self.encoder = encoder
        skips = (channels[3], channels[2], channels[1] + 4)
        self.steps = nn.ModuleList(
            convolution(below + skip, width)
            for below, skip, width in zip((channels[4], *WIDTHS), skips, WIDTHS, strict=False)
        )

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        _, half, quarter, eighth, maps = self.encoder(images)
        raw = functional.pixel_unshuffle(images[:, :1], 2).to(half.dtype)
        raw = raw.contiguous(memory_format=torch.channels_last)
        for step, skips in zip(self.steps, ([eighth], [quarter], [half, raw]), strict=True):
            maps = step(torch.cat([functional.interpolate(maps, scale_factor=2.0), *skips], dim=1))
        return maps


def light_head(width: int, classes: int) -> nn.Module:
    """Make the layer that gives each half-resolution position its four pixels of each class."""
    return nn.Sequential(nn.Conv2d(width, 4 * classes, 1), nn.PixelShuffle(2))
