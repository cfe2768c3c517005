"""Fitting a cell of any shape into a model's square without stretching it, and the way back."""

import torch

from elnet.models.preprocessing import EPSILON, MID_GREY, Preprocessing, box_filter

# A cell is dead if it is dimmer than the first share of white, and its rows and columns differ by
# less than the second share of its light. Busbars and borders put more than that into any other.
DIM, FLAT = 0.15, 0.1
BANDS = 32


class Framing(Preprocessing):
    """Brings a cell's long side to ``size``, mirrors it to fill the square, and cancels exposure.

    The lit part of the cell becomes mid grey, so that a dark area stays dark however large it is.
    """

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.standardise(self.squares(images))

    def squares(self, images: torch.Tensor) -> torch.Tensor:
        """Resize and mirror cells to fill the model's square."""
        if torch.compiler.is_exporting() or images.shape[-2:] != (self.size, self.size):
            down, across = self.shape_of(images)
            rows = _into_frame(images.shape[-2], down, self.size)
            images = rows @ images @ _into_frame(images.shape[-1], across, self.size).T
        return images

    def standardise(self, images: torch.Tensor) -> torch.Tensor:
        """Cancel the exposure of images that are at the model's scale already."""
        with torch.autocast(images.device.type, enabled=False):
            return (MID_GREY * images / (_lit_level(images) + EPSILON) - self.mean) / self.std

    def brightness(self, inputs: torch.Tensor) -> torch.Tensor:
        """Return each pixel of the network's input as a share of the lit part's level."""
        return (inputs[:, :1] * self.std[:, :1] + self.mean[:, :1]) / MID_GREY

    def shape_of(self, images: torch.Tensor) -> torch.Tensor:
        """Return the height and width that the cells take up in the square."""
        # By way of `arange`, which an exported graph computes from the size that it is given.
        sides = torch.stack([_pixels(side, images)[-1] + 1 for side in images.shape[-2:]])
        return (self.size * sides / sides.max() + 0.5).floor().clamp(min=1)

    def restore(self, maps: torch.Tensor, images: torch.Tensor) -> torch.Tensor:
        """Bring maps of the square back to the height and width of ``images``."""
        down, across = self.shape_of(images)
        rows = _out_of_frame(images.shape[-2], down, self.size)
        return rows @ maps @ _out_of_frame(images.shape[-1], across, self.size).T


def _lit_level(images: torch.Tensor) -> torch.Tensor:
    """Return the mean of the pixels that are above the mean; for a dead cell, white."""
    mean = images.mean(dim=(2, 3), keepdim=True)
    is_lit = (images >= mean).to(images.dtype)
    level = (images * is_lit).sum(dim=(2, 3), keepdim=True)
    level = torch.maximum(level / is_lit.sum(dim=(2, 3), keepdim=True).clamp(min=1), mean)
    band = max(1, images.shape[-1] // BANDS)
    profiles = torch.cat([torch.avg_pool1d(images.mean(dim=axis), band) for axis in (2, 3)], dim=2)
    relief = (profiles.amax(dim=2) - profiles.amin(dim=2))[..., None, None]
    return torch.where((level < DIM) & (relief <= FLAT * level), 1, level)


def _pixels(length: int, like: torch.Tensor) -> torch.Tensor:
    return torch.arange(length, dtype=torch.float32, device=like.device)


def _into_frame(length: int, fitted: torch.Tensor, size: int) -> torch.Tensor:
    pixels = _pixels(length, fitted)
    step = (pixels[-1:] + 1) / fitted
    centres = _pixels(size, fitted) + 0.5
    folded = fitted - (centres - 2 * fitted * (centres / (2 * fitted)).floor() - fitted).abs()
    return box_filter(folded * step, step, pixels)


def _out_of_frame(length: int, fitted: torch.Tensor, size: int) -> torch.Tensor:
    pixels = _pixels(length, fitted)
    step = fitted / (pixels[-1:] + 1)
    return box_filter((pixels + 0.5) * step, step, _pixels(size, fitted))
