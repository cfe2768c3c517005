"""MixStyle (Zhou et al. 2021, arXiv:2104.02008), against learning what a module looks like."""

import torch
from torch import nn

VARIANCE_FLOOR = 1e-6


class MixStyle(nn.Module):
    """Moves each channel's mean and deviation part of the way to another cell's, in training.

    Those two describe the wafer and the camera, which a module's cells share. A fault is local,
    and outlasts the change.

    Args:
        chance: the share of the batches that are mixed.
    """

    def __init__(self, chance: float) -> None:
        super().__init__()
        self.chance = chance

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        if not (self.training and self.chance and torch.rand(()) < self.chance):
            return maps
        with torch.no_grad():
            mean = maps.float().mean(dim=(2, 3), keepdim=True)
            variance = (maps - mean).square().mean(dim=(2, 3), keepdim=True)
            deviation = (variance + VARIANCE_FLOOR).sqrt()
            other = torch.randperm(len(maps), device=maps.device)
            share = torch.rand(len(maps), 1, 1, 1, device=maps.device)
            gain = deviation.lerp(deviation[other], share) / deviation
            offset = mean.lerp(mean[other], share) - gain * mean
        return (maps * gain + offset).to(maps.dtype)
