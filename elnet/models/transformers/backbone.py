"""A vision transformer that gives the tokens of chosen blocks, and the input that suits it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import torch
from torch import nn

from elnet.errors import InputError
from elnet.models.preprocessing import EPSILON, LevelBusbars, Preprocessing
from elnet.models.transformers.pretrained import load_vit

# Where a cell's upper quartile is put: bright, with room above for what is brighter.
SOUND_LEVEL = 0.6


class TokenBackbone(nn.Module):
    """Maps preprocessed cells to a ``(cells, width, rows, columns)`` map for each chosen block.

    The maps are the blocks' raw outputs, without the class token. Later blocks are dropped.

    Args:
        name: ``dinov2``, or a vision transformer's name in timm.
        size: the side of the input, which is rounded to a whole number of patches.
        blocks: counted from 1.
        weights: ``pretrained``, ``none`` or a file.
        tuned: how many blocks learn, counting back from the last chosen one.

    Attributes:
        stages: runs of blocks, as ``(start, stop)``. One ends at each chosen block, and one at
            the last frozen block, so that these are the only tokens worth keeping.
    """

    def __init__(
        self, name: str, size: int, blocks: Sequence[int], weights: str, tuned: int = 0
    ) -> None:
        super().__init__()
        vit = load_vit(name, size, weights)
        self.chosen, depth = sorted(set(blocks)), max(blocks)
        if depth > len(vit.blocks):
            raise InputError(
                f"model.blocks: {name} has no block {depth}; choose from 1 to {len(vit.blocks)}"
            )
        if tuned >= depth:
            raise InputError(f"model.tuned={tuned}: must leave a block frozen; use under {depth}")
        vit.reset_classifier(0)
        vit.blocks, vit.norm, vit.fc_norm, vit.attn_pool = vit.blocks[:depth], None, None, None
        self.frozen = depth - tuned
        vit.requires_grad_(False)
        vit.blocks[self.frozen :].requires_grad_(True)
        self.vit: Any = vit
        self.stages = list(pairwise(sorted({0, self.frozen, *self.chosen})))
        self.width: int = vit.embed_dim
        self.size: int = vit.patch_embed.img_size[0]

    def make_preprocessing(self) -> Preprocessing:
        """Return the layers that take grey cells to this backbone's input."""
        config = self.vit.pretrained_cfg
        return SoundLevel(self.size, config["mean"], config["std"])

    def forward(self, inputs: torch.Tensor) -> list[torch.Tensor]:
        maps = []
        for start, stop in self.stages:
            inputs = self.advance(inputs, start, stop)
            if stop in self.chosen:
                maps.append(self.as_map(inputs))
        return maps

    def advance(self, tokens: torch.Tensor, start: int, stop: int) -> torch.Tensor:
        """Take the tokens of block ``start``, or for 0 the input, to those of block ``stop``."""
        if start == 0:
            # Rounding the pixels would save no time, and adds to bfloat16's error.
            with torch.autocast(tokens.device.type, enabled=False):
                tokens = self.vit.norm_pre(self.vit._pos_embed(self.vit.patch_embed(tokens)))
        for number in range(start, stop):
            tokens = self.vit.blocks[number](tokens)
        return tokens

    def as_map(self, tokens: torch.Tensor) -> torch.Tensor:
        """Lay ``(cells, tokens, width)`` out as the patches lie in the picture."""
        patches = tokens[:, self.vit.num_prefix_tokens :]
        return patches.unflatten(1, self.vit.patch_embed.grid_size).permute(0, 3, 1, 2)


class SoundLevel(Preprocessing):
    """Levels the busbars, and cancels the exposure by each cell's upper quartile.

    That is the light of the cell's sound part. Going by the mean would brighten a damaged cell.
    """

    def __init__(self, size: int, mean: Sequence[float], std: Sequence[float]) -> None:
        super().__init__(size, "none", mean, std)
        self.square = LevelBusbars(size, "none")

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        with torch.autocast(images.device.type, enabled=False):
            images = self.square(images.float())
        sample = images[..., ::2, ::2].flatten(1)
        quartile = sample.topk(sample.shape[1] // 4, sorted=False).values.amin(dim=1)
        # In a cell that is mostly dead, the quartile is only noise.
        level = torch.maximum(quartile, sample.mean(dim=1))[:, None, None, None]
        return (images * (SOUND_LEVEL / (level + EPSILON)) - self.mean) / self.std
