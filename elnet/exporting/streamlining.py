"""elnet's own U-Nets, rearranged to run well in 8 bits. In floating point they give the same maps.

ONNX Runtime keeps 8-bit pictures with their channels last. It moves them quickly only along one
axis at a time, and convolves them quickly only from four channels on.
"""

import copy
from typing import Any

import torch
from torch import nn
from torch.nn import functional
from torch.nn.utils import fuse_conv_bn_eval

from elnet.maps.thresholds import OFFSETS
from elnet.maps.verdict import MAX_LOGIT
from elnet.models.base import CellModel
from elnet.models.maps.encoders import LITE0
from elnet.models.maps.light_decoder import LightUnet
from elnet.models.maps.module import MapModel
from elnet.models.maps.small_unet import SmallUnet

# No logit matters beyond this, so the 256 levels are spent within it.
LOGIT_RANGE = MAX_LOGIT + max(OFFSETS)
TO_LAST, TO_FIRST = (0, 2, 3, 1), (0, 3, 1, 2)
# Between two coarse pixels lie two fine ones. For each of those, and each coarse pixel: which of a
# kernel's three taps fall on it once the picture is doubled.
TAPS = (((1, 1, 0), (0, 0, 1)), ((1, 0, 0), (0, 1, 1)))


def streamlined(model: CellModel) -> CellModel:
    """Return a rearranged copy, or ``model`` itself if it is of another design."""
    if not isinstance(model, MapModel):
        return model
    is_small = isinstance(model.backbone, SmallUnet)
    if not (
        is_small or (isinstance(model.backbone, LightUnet) and model.settings.encoder == LITE0)
    ):
        return model
    quick: Any = copy.deepcopy(model).eval()
    framing = quick.preprocessing  # Its three channels are the same.
    framing.mean, framing.std = framing.mean[:, :1], framing.std[:, :1]
    rearrange = _StreamlinedSmall if is_small else _StreamlinedLight
    quick.backbone, quick.head = rearrange(quick.backbone, quick.head[0]), nn.Identity()
    return quick.eval()


class _StreamlinedSmall(nn.Module):
    """Takes over the layers of a `SmallUnet` and its head."""

    def __init__(self, unet: Any, head: nn.Module) -> None:
        super().__init__()
        self.down, self.up, self.head = unet.down, unet.up, head
        # A 4×4 kernel at a stride of 2 is a 2×2 kernel on blocks of 2×2 pixels.
        weight = functional.pixel_unshuffle(unet.down[0][0].weight, 2)
        self.down[0][0] = _convolution(weight, None, padding=0)
        # With its channels last, a picture that has each channel twice is twice as wide.
        self.widen = nn.ModuleList(
            _convolution(one.weight.repeat(2, 1, 1, 1), one.bias.repeat(2), padding=0)
            for one in unet.narrow
        )

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps, skips = _in_blocks(functional.pad(images, (1, 1, 1, 1))), []
        for step in self.down:
            maps = step(maps)
            skips.append(maps.permute(TO_LAST))
        for widen, step, skip in zip(self.widen, self.up, skips[-2::-1], strict=True):
            row = skip.shape[2] * skip.shape[3]
            pairs = skip.reshape(-1, 2, row) + widen(maps).permute(TO_LAST).reshape(-1, 1, row)
            maps = step(pairs.reshape(skip.shape).permute(TO_FIRST))
        return _from_blocks(self.head(maps).clamp(-LOGIT_RANGE, LOGIT_RANGE))


class _StreamlinedLight(nn.Module):
    """Takes over the layers of a `LightUnet` and its head."""

    def __init__(self, unet: Any, head: nn.Module) -> None:
        super().__init__()
        self.encoder, self.head = unet.encoder.model, head
        # A 3×3 kernel at a stride of 2 is a 2×2 kernel on blocks of 2×2 pixels.
        weight = functional.pad(self.encoder.conv_stem.weight.sum(1, True), (0, 1, 0, 1))
        stem = _convolution(functional.pixel_unshuffle(weight, 2), None, padding=0)
        self.encoder.conv_stem = nn.Sequential(nn.ZeroPad2d((0, 1, 0, 1)), stem)
        below = (unet.encoder.out_channels[-1], *(step[0].out_channels for step in unet.steps))
        self.steps = nn.ModuleList(map(_Step, unet.steps, below))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        raw = _in_blocks(images)
        half, quarter, eighth, maps = self.encoder(raw)[:4]
        finest = torch.cat([half, raw], dim=1)
        for step, beside in zip(self.steps, (eighth, quarter, finest), strict=True):
            maps = step(maps, beside)
        return _from_blocks(self.head(maps).clamp(-LOGIT_RANGE, LOGIT_RANGE))


class _Step(nn.Module):
    """Convolves the coarse features before they are doubled, with 4 taps in place of 9."""

    def __init__(self, step: Any, below: int) -> None:
        super().__init__()
        fused, taps = fuse_conv_bn_eval(step[0], step[1]), torch.tensor(TAPS, dtype=torch.float32)
        weight = torch.einsum("ayk,bxl,oikl->aboiyx", taps, taps, fused.weight[:, :below])
        self.coarse = _convolution(weight.flatten(0, 2), None, padding=1)
        self.fine = _convolution(fused.weight[:, below:], fused.bias, padding=2)

    def forward(self, coarse: torch.Tensor, beside: torch.Tensor) -> torch.Tensor:
        blocks, fine = (one.permute(TO_LAST) for one in (self.coarse(coarse), self.fine(beside)))
        rows = blocks.reshape(-1, blocks.shape[2], 2, blocks.shape[3] // 2).transpose(1, 2)
        maps = (rows.reshape(-1, *fine.shape[1:]) + fine).relu()
        return maps[:, 1:-1, 1:-1].permute(TO_FIRST)


def _convolution(weight: torch.Tensor, bias: torch.Tensor | None, padding: int) -> nn.Conv2d:
    layer = nn.Conv2d(weight.shape[1], len(weight), weight.shape[2], padding=padding)
    layer.weight = nn.Parameter(weight.detach().contiguous())
    layer.bias = nn.Parameter(torch.zeros(len(weight)) if bias is None else bias.detach())
    return layer


def _in_blocks(images: torch.Tensor) -> torch.Tensor:
    """Do as ``pixel_unshuffle`` does."""
    height, width = (side // 2 for side in images.shape[2:])
    rows = images.reshape(-1, 2, width, 2).transpose(1, 2)
    return rows.reshape(-1, height, width, 4).permute(TO_FIRST)


def _from_blocks(blocks: torch.Tensor) -> torch.Tensor:
    """Do as ``pixel_shuffle`` does."""
    classes, height, width = blocks.shape[1] // 4, *blocks.shape[2:]
    rows = blocks.permute(TO_LAST).reshape(-1, width, 2 * classes, 2).transpose(1, 2)
    planes = rows.reshape(-1, height, classes, 4 * width).transpose(1, 2)
    return planes.reshape(-1, classes, 2 * height, 2 * width)
