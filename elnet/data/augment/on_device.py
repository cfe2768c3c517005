"""Augmenting whole batches on the accelerator, with Kornia."""

import kornia.augmentation as K  # noqa: N812
from torch import nn

from elnet.data.augment.settings import BLUR_KERNEL, CHANCE, Augmentation


def kornia_pipeline(changes: Augmentation) -> nn.Module:
    """Build the Kornia pipeline for ``(cells, 1, size, size)`` batches."""
    steps: list[nn.Module] = []
    if changes.quarter_turns:
        steps.append(K.RandomRotation90((1, 1), resample="nearest", p=0.5))
    if changes.flips:
        steps += [K.RandomHorizontalFlip(), K.RandomVerticalFlip()]
    if changes.warps:
        zoom = (1 - changes.scale, 1 + changes.scale)
        shift = (changes.shift, changes.shift)
        steps.append(K.RandomAffine(changes.rotation, shift, zoom, padding_mode="border", p=1))
    if changes.gamma != (1, 1):
        steps.append(K.RandomGamma(changes.gammas, (1, 1), p=CHANCE))
    if changes.blur:
        steps.append(K.RandomGaussianBlur(BLUR_KERNEL, changes.blurs, p=CHANCE))
    if changes.noise:
        steps.append(K.RandomGaussianNoise(std=changes.noise, p=CHANCE))
    return nn.Sequential(*steps)
