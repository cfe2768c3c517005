"""DINOv2 as an encoder of segmentation-models-pytorch."""

from itertools import pairwise
from typing import Any

import torch
from torch import nn
from torch.nn import functional

from elnet.models.maps.layers import convolution
from elnet.models.transformers.pretrained import DINOV2, load_vit

# An early block knows textures, and this later one faults. Those after it are dropped.
BLOCKS = (4, 8)
WIDTH = 384
# The picture is shrunk a little, so that DINOv2's patches fall on the decoder's grid.
PATCH, GRID = 14, 16
# Of the picture, and of the features at each half of the resolution.
CHANNELS = (3, 16, 24, 32, 128, 128)


class Dinov2Encoder(nn.Module):
    """Frozen tokens give the coarse features. A crack is finer, so convolutions learn the rest.

    The library makes it without its transformer, which `load` then adds.

    Args:
        depth: how many times the resolution is halved.
        output_stride: how many times coarser than the picture the last features are, at most.
    """

    def __init__(self, depth: int, output_stride: int) -> None:
        super().__init__()
        if 2**depth < GRID or output_stride < GRID:
            raise ValueError(f"it must take features at a {GRID}th of the resolution")
        self.out_channels = list(CHANNELS[: depth + 1])
        self.output_stride = min(output_stride, 2**depth)
        self.vit: Any = None
        self.fine = nn.ModuleList(convolution(*ends, 3, 2) for ends in pairwise(CHANNELS[:4]))
        width = len(BLOCKS) * WIDTH
        self.reduce = nn.Sequential(nn.BatchNorm2d(width), convolution(width, CHANNELS[4], 1, 1))
        self.coarser = nn.ModuleList(
            convolution(*ends, 3, self.output_stride // GRID)
            for ends in pairwise(self.out_channels[4:])
        )

    def load(self, size: int, weights: str) -> None:
        """Take ``weights``, with positions embedded for ``size``: ONNX cannot interpolate them."""
        vit = load_vit(DINOV2, size // GRID * PATCH, weights, dynamic_img_size=True)
        vit.blocks, vit.norm = vit.blocks[: max(BLOCKS)], nn.Identity()
        self.vit = vit.requires_grad_(False)

    def forward(self, images: torch.Tensor) -> list[torch.Tensor]:
        features = [images]
        for layer in self.fine:
            features.append(layer(features[-1]))
        shrunk = [side // GRID * PATCH for side in images.shape[-2:]]
        tokens = self.vit.forward_intermediates(
            functional.interpolate(images, shrunk, mode="bilinear"),
            [block - 1 for block in BLOCKS],
            intermediates_only=True,
        )
        features.append(self.reduce(torch.cat(tokens, dim=1)))
        return features + [layer(features[-1]) for layer in self.coarser]

    def set_in_channels(self, channels: int, pretrained: bool) -> None:
        """Do nothing: the library asks this of every encoder, and there are always three."""

    def make_dilated(self, output_stride: int) -> None:
        """Do nothing, as the stride was given when the encoder was made."""


def register_dinov2() -> None:
    """Enter the encoder in the library's list, from which its decoders take theirs."""
    from segmentation_models_pytorch.encoders import encoders

    encoders[DINOV2] = {"encoder": Dinov2Encoder, "pretrained_settings": {}, "params": {}}
