"""One description of augmentation, carried out by Kornia or by albumentations."""

from typing import Annotated, Literal

from pydantic import Field

from elnet.settings import Settings

Exponent = Annotated[float, Field(ge=0.1, le=5)]
# How often each of gamma, blur and noise is applied. Changing every cell costs accuracy.
CHANCE = 0.2
BLUR_KERNEL = 9
MIN_BLUR = 0.1
PAINTED = ("designs", "damage", "cameras", "looks", "miscuts")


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
            It applies only where the label is defective or not. For maps it is of all cells.
        cameras: the share of cells that a worse, synthetic camera takes again.
        looks: the share of cells that are given uneven light, and a tone as from a photo editor.
        miscuts: for maps, the share of cells that are cut out beside their place.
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
    cameras: float = Field(default=0, ge=0, le=1)
    looks: float = Field(default=0, ge=0, le=1)
    miscuts: float = Field(default=0, ge=0, le=1)

    @property
    def alters(self) -> bool:
        """Whether anything is done besides turning and mirroring."""
        return self.resamples_or_filters or any(getattr(self, name) for name in PAINTED)

    @property
    def resamples_or_filters(self) -> bool:
        """Whether there is any work for albumentations."""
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
        return Augmentation(**{name: getattr(self, name) for name in PAINTED})

    @property
    def gammas(self) -> tuple[float, float]:
        """The least and the largest exponent."""
        return min(self.gamma), max(self.gamma)

    @property
    def blurs(self) -> tuple[float, float]:
        """The least and the largest blur."""
        return MIN_BLUR, max(MIN_BLUR, self.blur)
