"""Augmenting whole batches on the accelerator, with Kornia."""

from typing import Any

import kornia.augmentation as K  # noqa: N812
import torch
from torch import nn

from elnet.data.augment.settings import BLUR_KERNEL, CHANCE, Augmentation


def kornia_pipeline(changes: Augmentation) -> nn.Module:
    """Build the Kornia pipeline for ``(cells, 1, size, size)`` batches."""
    return nn.Sequential(*_steps(changes, "border"))


class MaskedPipeline(nn.Module):
    """The same changes for images, and the geometric ones for their truth as well."""

    def __init__(self, changes: Augmentation) -> None:
        super().__init__()
        steps = _steps(changes, "reflection")
        self.steps = (
            K.AugmentationSequential(*steps, data_keys=["input", "mask"]) if steps else None
        )

    def forward(
        self, images: torch.Tensor, truth: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        if self.steps is None:
            return images, truth
        images, moved = self.steps(images, truth.to(images.dtype))
        return images, moved.round().to(truth.dtype)


def _steps(changes: Augmentation, padding: str) -> list[Any]:
    steps: list[Any] = []
    if changes.quarter_turns:
        steps.append(K.RandomRotation90((1, 1), resample="nearest", p=0.5))
    if changes.flips:
        steps += [K.RandomHorizontalFlip(), K.RandomVerticalFlip()]
    if changes.warps:
        zoom = (1 - changes.scale, 1 + changes.scale)
        shift = (changes.shift, changes.shift)
        steps.append(K.RandomAffine(changes.rotation, shift, zoom, padding_mode=padding, p=1))
    if changes.gamma != (1, 1):
        steps.append(K.RandomGamma(changes.gammas, (1, 1), p=CHANCE))
    if changes.blur:
        steps.append(K.RandomGaussianBlur(BLUR_KERNEL, changes.blurs, p=CHANCE))
    if changes.noise:
        steps.append(K.RandomGaussianNoise(std=changes.noise, p=CHANCE))
    return steps
