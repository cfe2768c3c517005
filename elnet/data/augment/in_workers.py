"""Augmenting single cells in the loader's workers, with albumentations."""

import os
from typing import TYPE_CHECKING

import cv2
import numpy as np

from elnet.data.augment.settings import BLUR_KERNEL, CHANCE, Augmentation
from elnet.simulation.camera.looks import restyle
from elnet.simulation.camera.poor_photos import rephotograph

if TYPE_CHECKING:
    import albumentations


def orient(image: np.ndarray, view: int) -> np.ndarray:
    """Return one of a square's eight symmetries: bit 0 mirrors, 1 flips and 2 transposes."""
    image = image[:: -1 if view & 2 else 1, :: -1 if view & 1 else 1]
    return np.ascontiguousarray(image.swapaxes(0, 1) if view & 4 else image)


def retaken(cell: np.ndarray, changes: Augmentation, random: np.random.Generator) -> np.ndarray:
    """Give a cell another camera and another look, each as often as ``changes`` asks."""
    if random.random() < changes.cameras:
        cell = rephotograph(cell, random)
    return restyle(cell, random) if random.random() < changes.looks else cell


def albumentations_pipeline(
    changes: Augmentation, mirrors: bool = False
) -> "albumentations.Compose | None":
    """Build the albumentations pipeline for single cells that `orient` has turned.

    Args:
        changes: what to do.
        mirrors: fill what a warp leaves empty with a mirror image. Repeating the edge would draw
            a crack that ends there, and its mask, out into a streak.
    """
    if not changes.resamples_or_filters:
        return None
    os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # Or importing it goes online.
    import albumentations as A  # noqa: N812

    warp = A.Affine(
        rotate=(-changes.rotation, changes.rotation),
        translate_percent=(-changes.shift, changes.shift),
        scale=(1 - changes.scale, 1 + changes.scale),
        keep_ratio=True,
        border_mode=cv2.BORDER_REFLECT if mirrors else cv2.BORDER_REPLICATE,
        p=float(changes.warps),
    )
    percent = (100 * changes.gammas[0], 100 * changes.gammas[1])
    kernel, noise = (BLUR_KERNEL, BLUR_KERNEL), (changes.noise, changes.noise)
    return A.Compose(
        [
            warp,
            A.RandomGamma(percent, p=CHANCE * (changes.gamma != (1, 1))),
            A.GaussianBlur(kernel, changes.blurs, p=CHANCE * bool(changes.blur)),
            A.GaussNoise(noise, p=CHANCE * bool(changes.noise)),
        ]
    )
