"""One description of augmentation, carried out by Kornia or by albumentations."""

import os
from typing import TYPE_CHECKING, Literal

import cv2
import numpy as np
from pydantic import Field
from torch import nn

from elnet.settings import Settings

if TYPE_CHECKING:
    import albumentations


class Augmentation(Settings):
    """Random changes to training cells.

    Attributes:
        backend: ``auto`` is Kornia on an accelerator, and albumentations on a CPU.
        flips: mirror about either axis.
        quarter_turns: turn by 90 degrees, since busbars run either way.
        rotation: the largest turn, in degrees.
        shift: the largest shift, as a share of the side.
        scale: the largest change of size, as a share.
    """

    backend: Literal["auto", "kornia", "albumentations"] = "auto"
    flips: bool = False
    quarter_turns: bool = False
    rotation: float = Field(default=0, ge=0, le=180)
    shift: float = Field(default=0, ge=0, lt=1)
    scale: float = Field(default=0, ge=0, lt=1)

    @property
    def warps(self) -> bool:
        """Whether pixels are resampled, and not merely rearranged."""
        return bool(self.rotation or self.shift or self.scale)

    @property
    def views(self) -> list[int]:
        """The orientations in use, as numbers for `orient`. The original is first."""
        mirrors = [0, 1, 2, 3] if self.flips else [0]
        turned = [view ^ 5 for view in mirrors] if self.quarter_turns else []
        return mirrors + turned

    def on_device(self) -> nn.Module:
        """Build the Kornia pipeline for ``(cells, 1, size, size)`` batches."""
        import kornia.augmentation as K  # noqa: N812

        steps: list[nn.Module] = []
        if self.quarter_turns:
            steps.append(K.RandomRotation90((1, 1), resample="nearest", p=0.5))
        if self.flips:
            steps += [K.RandomHorizontalFlip(), K.RandomVerticalFlip()]
        if self.warps:
            zoom = (1 - self.scale, 1 + self.scale)
            shift = (self.shift, self.shift)
            steps.append(K.RandomAffine(self.rotation, shift, zoom, padding_mode="border", p=1))
        return nn.Sequential(*steps)

    def in_workers(self) -> "albumentations.Compose | None":
        """Build the albumentations pipeline for single cells that `orient` has turned."""
        if not self.warps:
            return None
        os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # Or importing it goes online.
        import albumentations as A  # noqa: N812

        warp = A.Affine(
            rotate=(-self.rotation, self.rotation),
            translate_percent=(-self.shift, self.shift),
            scale=(1 - self.scale, 1 + self.scale),
            keep_ratio=True,
            border_mode=cv2.BORDER_REPLICATE,
            p=1,
        )
        return A.Compose([warp])


def orient(image: np.ndarray, view: int) -> np.ndarray:
    """Return one of a square's eight symmetries: bit 0 mirrors, 1 flips and 2 transposes."""
    image = image[:: -1 if view & 2 else 1, :: -1 if view & 1 else 1]
    return np.ascontiguousarray(image.T if view & 4 else image)
