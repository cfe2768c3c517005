"""The layers at the front of every model. They run on its device and are exported with it."""

from collections.abc import Sequence
from typing import Literal

import torch
from kornia.enhance import normalize_min_max
from torch import nn

Scaling = Literal["none", "minmax", "mean"]

# Far below one step of a 16-bit sensor; it only keeps a black cell from dividing by zero.
EPSILON = 1e-7
MID_GREY = 0.5


class Preprocessing(nn.Module):
    """Takes ``(cells, 1, height, width)`` grey levels in 0..1 to a backbone's input.

    Args:
        size: the side of the square that cells are resized to.
        scaling: ``minmax`` stretches each cell to 0..1 and ``mean`` brings its mean to 0.5. Both
            cancel the exposure.
        mean: the backbone's mean for each of its input channels.
        std: likewise, its standard deviation.
    """

    mean: torch.Tensor
    std: torch.Tensor

    def __init__(
        self, size: int, scaling: Scaling, mean: Sequence[float] = (0,), std: Sequence[float] = (1,)
    ) -> None:
        super().__init__()
        self.size = size
        self.scaling = scaling
        self.register_buffer("mean", torch.tensor(mean, dtype=torch.float32).view(1, -1, 1, 1))
        self.register_buffer("std", torch.tensor(std, dtype=torch.float32).view(1, -1, 1, 1))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        # An exported graph must keep the resizing, whatever size it was traced with.
        if torch.compiler.is_exporting() or images.shape[-2:] != (self.size, self.size):
            rows = _resampling(images.shape[-2], self.size, images.device)
            columns = _resampling(images.shape[-1], self.size, images.device)
            images = rows @ images @ columns.T
        if self.scaling == "minmax":
            images = normalize_min_max(images, eps=EPSILON)
        elif self.scaling == "mean":
            images = MID_GREY * images / (images.mean(dim=(2, 3), keepdim=True) + EPSILON)
        return (images - self.mean) / self.std


class LevelBusbars(Preprocessing):
    """Also transposes each cell whose busbars run upright, as they do in a portrait photo.

    Learning both directions from quarter turns instead cost over two points of accuracy.
    """

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        images, border = super().forward(images), self.size // 10
        inner = images[:, :1, border:-border, border:-border]
        level, upright = (_line_strength(inner.mean(dim=axis)) for axis in (3, 2))
        return torch.where((upright > level)[..., None, None], images.transpose(2, 3), images)


def _line_strength(profiles: torch.Tensor) -> torch.Tensor:
    return (profiles[..., 2:] - profiles[..., :-2]).square().sum(dim=-1)


def _resampling(length: int, size: int, device: torch.device) -> torch.Tensor:
    """Return the ``(size, length)`` matrix of `elnet.io.images.pixels.resize` along one axis.

    Each output averages a box as wide as its share of the input, and at least a pixel wide,
    which is linear interpolation. Unlike a resize operator, a matrix product means the same in
    every runtime.
    """
    pixels = torch.arange(length, dtype=torch.float32, device=device)
    step = (pixels[-1:] + 1) / size
    centres = (torch.arange(size, dtype=torch.float32, device=device) + 0.5) * step
    return box_filter(centres, step, pixels)


def box_filter(centres: torch.Tensor, step: torch.Tensor, pixels: torch.Tensor) -> torch.Tensor:
    """Return the matrix that averages numbered ``pixels`` over ``step`` around each centre."""
    centres, reach = centres[:, None], step.clamp(min=1) / 2
    overlap = torch.minimum(centres + reach, pixels + 1) - torch.maximum(centres - reach, pixels)
    overlap = overlap.clamp(min=0)
    return overlap / overlap.sum(dim=1, keepdim=True)
