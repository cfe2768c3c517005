"""One description of augmentation, carried out by Kornia or by albumentations."""

import os
from typing import TYPE_CHECKING, Annotated, Literal

import cv2
import numpy as np
from pydantic import Field
from torch import nn

from elnet.settings import Settings

if TYPE_CHECKING:
    import albumentations

Exponent = Annotated[float, Field(ge=0.1, le=5)]
# How often each of gamma, blur and noise is applied. Changing every cell costs accuracy.
CHANCE = 0.2
BLUR_KERNEL = 9
MIN_BLUR = 0.1


class Augmentation(Settings):
    """Random changes to training cells.

    Attributes:
        backend: ``auto`` is Kornia on an accelerator, and albumentations on a CPU.
        flips: mirror about either axis.
        quarter_turns: turn by 90 degrees, since busbars run either way.
        rotation: the largest turn, in degrees.
        shift: the largest shift, as a share of the side.
        scale: the largest change of size, as a share.
        gamma: the range of an exponent for the grey levels.
        blur: the largest standard deviation of a blur, in pixels.
        noise: the standard deviation of added noise.
        designs: the share of cells that are given the contacts of another, synthetic design.
        damage: the share of functional cells that are given a synthetic defect, and its label.
            It applies only where the label is defective or not.
    """

    backend: Literal["auto", "kornia", "albumentations"] = "auto"
    flips: bool = False
    quarter_turns: bool = False
    rotation: float = Field(default=0, ge=0, le=180)
    shift: float = Field(default=0, ge=0, lt=1)
    scale: float = Field(default=0, ge=0, lt=1)
    gamma: tuple[Exponent, Exponent] = (1, 1)
    blur: float = Field(default=0, ge=0, le=3)
    noise: float = Field(default=0, ge=0, lt=1)
    designs: float = Field(default=0, ge=0, le=1)
    damage: float = Field(default=0, ge=0, lt=1)

    @property
    def alters(self) -> bool:
        """Whether anything is done besides turning and mirroring."""
        return self._resamples_or_filters or bool(self.designs or self.damage)

    @property
    def _resamples_or_filters(self) -> bool:
        return self.warps or self.gamma != (1, 1) or bool(self.blur or self.noise)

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

    @property
    def painting(self) -> "Augmentation":
        """The changes that neither library makes, and that so stay in the loader's workers."""
        return Augmentation(designs=self.designs, damage=self.damage)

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
        if self.gamma != (1, 1):
            steps.append(K.RandomGamma(self._gammas, (1, 1), p=CHANCE))
        if self.blur:
            steps.append(K.RandomGaussianBlur(BLUR_KERNEL, self._blurs, p=CHANCE))
        if self.noise:
            steps.append(K.RandomGaussianNoise(std=self.noise, p=CHANCE))
        return nn.Sequential(*steps)

    def in_workers(self) -> "albumentations.Compose | None":
        """Build the albumentations pipeline for single cells that `orient` has turned."""
        if not self._resamples_or_filters:
            return None
        os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # Or importing it goes online.
        import albumentations as A  # noqa: N812

        warp = A.Affine(
            rotate=(-self.rotation, self.rotation),
            translate_percent=(-self.shift, self.shift),
            scale=(1 - self.scale, 1 + self.scale),
            keep_ratio=True,
            border_mode=cv2.BORDER_REPLICATE,
            p=float(self.warps),
        )
        percent = (100 * self._gammas[0], 100 * self._gammas[1])
        kernel, noise = (BLUR_KERNEL, BLUR_KERNEL), (self.noise, self.noise)
        return A.Compose(
            [
                warp,
                A.RandomGamma(percent, p=CHANCE * (self.gamma != (1, 1))),
                A.GaussianBlur(kernel, self._blurs, p=CHANCE * bool(self.blur)),
                A.GaussNoise(noise, p=CHANCE * bool(self.noise)),
            ]
        )

    @property
    def _gammas(self) -> tuple[float, float]:
        return min(self.gamma), max(self.gamma)

    @property
    def _blurs(self) -> tuple[float, float]:
        return MIN_BLUR, max(MIN_BLUR, self.blur)


def orient(image: np.ndarray, view: int) -> np.ndarray:
    """Return one of a square's eight symmetries: bit 0 mirrors, 1 flips and 2 transposes."""
    image = image[:: -1 if view & 2 else 1, :: -1 if view & 1 else 1]
    return np.ascontiguousarray(image.T if view & 4 else image)
