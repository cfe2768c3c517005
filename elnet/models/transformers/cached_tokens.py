"""The frozen blocks' tokens, computed once for each cell and then read from disk."""

import copy
import hashlib
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import torch
from torch import nn

from elnet.io.cache import BoundedCache
from elnet.models.transformers.backbone import TokenBackbone

# Raise it whenever the same weights and pixels come to give other tokens.
TOKENS_FORMAT = 1
DEFAULT_GIGABYTES = 8
# On a CPU, the tokens of more cells than this no longer fit the processor's cache.
CPU_CELLS = 2
LARGEST = torch.finfo(torch.float16).max


class CachedTokens:
    """Does as ``backbone(preprocessing(images))`` does, and keeps each frozen stage's tokens.

    Tokens are filed under the pixels and the weights that gave them, so that runs with other
    splits, labels or heads share them. They are rounded to 16 bits whether or not they were on
    disk. Make a new one after the frozen weights have changed or moved to another device.

    Args:
        bfloat16: compute the frozen blocks in it, which some processors do more quickly.
        gigabytes: the most that all tokens may take on disk.
    """

    def __init__(
        self,
        preprocessing: nn.Module,
        backbone: TokenBackbone,
        bfloat16: bool = False,
        gigabytes: float = DEFAULT_GIGABYTES,
    ) -> None:
        self._preprocessing, self._backbone = preprocessing, backbone
        self._bfloat16 = bfloat16
        self._frozen = _in_bfloat16(backbone) if bfloat16 else backbone
        self._files = BoundedCache("tokens", gigabytes)
        vit = backbone.vit
        front = [*preprocessing.buffers(), *vit.parameters(recurse=False)]
        front += [*vit.patch_embed.parameters(), *vit.norm_pre.parameters()]
        recipe = f"{TOKENS_FORMAT} {bfloat16=} {vit.pretrained_cfg['architecture']}"
        self._fingerprints = {
            stop: _digest(recipe.encode(), [*front, *vit.blocks[start:stop].parameters()])
            for start, stop in backbone.stages
            if stop <= backbone.frozen
        }

    def __call__(self, images: torch.Tensor, keep: bool = True) -> list[torch.Tensor]:
        """Return the chosen blocks' maps. Do not ``keep`` those of images that will never recur."""
        keys = [_digest(b"", [image]) for image in images]
        tokens, maps = images, []
        for start, stop in self._backbone.stages:
            if stop in self._fingerprints:
                keys = [_digest(key + self._fingerprints[stop]) for key in keys]
                tokens = self._frozen_stage(tokens, start, stop, keys, keep)
            else:
                tokens = self._backbone.advance(tokens.float(), start, stop)
            if stop in self._backbone.chosen:
                maps.append(self._backbone.as_map(tokens))
        return maps

    def _frozen_stage(
        self, inputs: torch.Tensor, start: int, stop: int, keys: list[bytes], keep: bool
    ) -> torch.Tensor:
        found = {key: self._files.get(key.hex()) for key in keys}
        missing = [keys.index(key) for key, tokens in found.items() if tokens is None]
        if missing:
            compute = partial(self._compute, start=start, stop=stop)
            for row, tokens in zip(missing, _shared_out(compute, inputs[missing]), strict=True):
                found[keys[row]] = tokens
                if keep:
                    self._files.put(keys[row].hex(), tokens)
        stacked = np.stack([tokens for key in keys if (tokens := found[key]) is not None])
        return torch.from_numpy(stacked).to(inputs.device)

    @torch.no_grad()
    def _compute(self, inputs: torch.Tensor, start: int, stop: int) -> np.ndarray:
        inputs = self._preprocessing(inputs) if start == 0 else inputs.float()
        working_type = torch.bfloat16 if self._bfloat16 else None
        with torch.autocast(inputs.device.type, working_type, enabled=self._bfloat16):
            tokens = self._frozen.advance(inputs, start, stop)
        return tokens.clamp(-LARGEST, LARGEST).half().cpu().numpy()


def _shared_out(compute: Callable[[torch.Tensor], np.ndarray], cells: torch.Tensor) -> np.ndarray:
    """On a CPU, give each core cells of its own, which is quicker than sharing every product."""
    if not cells.is_cpu:
        return compute(cells)
    cores = torch.get_num_threads()
    parts = cells.split(min(CPU_CELLS, math.ceil(len(cells) / cores)))
    if len(parts) == 1 or cores == 1:
        return np.concatenate([compute(part) for part in parts])
    workers = min(cores, len(parts))
    try:
        with ThreadPoolExecutor(workers, "", torch.set_num_threads, (cores // workers,)) as pool:
            return np.concatenate(list(pool.map(compute, parts)))
    finally:
        torch.set_num_threads(cores)


def _in_bfloat16(backbone: TokenBackbone) -> TokenBackbone:
    """Round a copy's matrices once, as autocast would do for every batch."""
    rounded = copy.deepcopy(backbone)
    for layer in rounded.modules():
        if isinstance(layer, nn.Linear):
            layer.bfloat16()
    return rounded


def _digest(start: bytes, tensors: Iterable[torch.Tensor] = ()) -> bytes:
    digest = hashlib.sha256(start)
    for tensor in tensors:
        digest.update(str(tuple(tensor.shape)).encode())
        digest.update(tensor.detach().float().cpu().contiguous().numpy().data)
    return digest.digest()[:16]
