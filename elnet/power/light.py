"""What a photo says of a module's light, in few enough numbers to keep with its record."""

import base64
import warnings
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np
from PIL import Image

from elnet.errors import InputError
from elnet.features.darkness import shrunk_cells
from elnet.geometry.camera.photo_quality import AT_LIMIT
from elnet.geometry.module import Module
from elnet.io.images.depths import white_level
from elnet.io.images.exif import capture_details
from elnet.power.flattening import flatten

FORMAT_VERSION = 1
# Each cell is kept as the levels of this many parts of equal area.
PARTS = 32
# In cells. Glare this far outside the module is half of that in a dark strip twice as wide.
HALO_DISTANCE = 0.1
HALO_SAMPLES = 40


@dataclass(frozen=True, eq=False)
class ModuleLight:
    """A module's light, in the photo's own values, with design and lens shading taken out.

    Attributes:
        levels: ``(rows, cols, PARTS)``, each cell's parts from the darkest to the brightest.
        is_cut: whether the cells are halves or thirds.
        white: the value of full brightness.
        black: the photo's level far from the module.
        halo: its level just outside the module, or None if the photo does not show that.
        grain: the fine scatter within sound cells, as a share of their level.
        clipped: the share of the cells' area that is at the sensor's limit.
        origin: ``camera`` for a colour camera's picture, ``sensor`` for one of over 8 bits, and
            else ``unknown``.
    """

    levels: np.ndarray
    is_cut: bool
    white: float
    black: float
    halo: float | None
    grain: float
    clipped: float
    origin: str

    @property
    def grid(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.levels.shape[0], self.levels.shape[1]

    def turned(self, quarter_turns: int) -> Self:
        """Return it turned anticlockwise, as `numpy.rot90` does."""
        return replace(self, levels=np.rot90(self.levels, quarter_turns))

    def to_stored(self) -> dict[str, Any]:
        """Return plain JSON, from which `from_stored` gives exactly the same light."""
        packed = base64.b64encode((self.levels / self.white).astype("<f2").tobytes()).decode()
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return plain | {"format_version": FORMAT_VERSION, "grid": [*self.grid], "levels": packed}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """Read what `to_stored` gave."""
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError("a module's light was stored by a later elnet; upgrade elnet")
        shares = np.frombuffer(base64.b64decode(stored["levels"]), "<f2").astype(float)
        levels = shares.reshape(*stored["grid"], -1) * stored["white"]
        return cls(**{field.name: stored[field.name] for field in fields(cls)} | {"levels": levels})


def measure_light(
    module: Module, photo: Path | None = None, shrunk: np.ndarray | None = None
) -> ModuleLight:
    """Measure a module that was found in a photo. See `measure_light_of_cells` for the rest."""
    layout = module.rows, module.cols, module.is_half_cut
    light = measure_light_of_cells(module.cells_in_order, *layout, module.background, photo, shrunk)
    return replace(light, halo=_halo(module))


def measure_light_of_cells(
    cells: np.ndarray,
    rows: int,
    cols: int,
    is_cut: bool = False,
    background: float = 0.0,
    photo: Path | None = None,
    shrunk: np.ndarray | None = None,
) -> ModuleLight:
    """Measure a module from its cells alone, which leaves the glare less certain.

    Args:
        cells: ``(rows * cols, height, width)`` in reading order, in the photo's own values.
        rows: the number of rows.
        cols: the number of columns.
        is_cut: whether the cells are halves or thirds.
        background: the photo's level where nothing glows.
        photo: the file that they were cut from, if it is still there. It hints at the response.
        shrunk: their `shrunk_cells`, if those are at hand.
    """
    white, small = white_level(cells), shrunk_cells(cells) if shrunk is None else shrunk
    clipped = float((small >= AT_LIMIT * white).mean())
    small = (small - np.float32(background)).clip(min=0)
    flat, grain = flatten(small.reshape(rows, cols, *small.shape[1:]))
    shares = ((_parts(flat) + background) / white).astype(np.float16)
    origin = "unknown" if cells.dtype == np.uint8 else "sensor"
    if origin == "unknown" and photo is not None and _is_from_camera(photo):
        origin = "camera"
    levels = shares.astype(float) * white
    return ModuleLight(levels, bool(is_cut), white, float(background), None, grain, clipped, origin)


def _is_from_camera(photo: Path) -> bool:
    """Whether it is a colour JPEG or names its camera. Such cameras all bend the light."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(photo) as image:
            is_colour_jpeg = image.format in ("JPEG", "MPO") and image.mode == "RGB"
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    return is_colour_jpeg or bool(capture_details(photo)["camera"])


def _parts(pixels: np.ndarray) -> np.ndarray:
    rows, cols, count = pixels.shape
    ordered = np.sort(pixels.reshape(-1, count).astype(np.float32), axis=1)
    parts = cv2.resize(ordered, (PARTS, rows * cols), interpolation=cv2.INTER_AREA)
    return parts.reshape(rows, cols, PARTS)


def _halo(module: Module) -> float | None:
    """Return the level beside the module, on a typical one of the sides that the photo shows."""
    grid = module.grid
    (left, right), (top, bottom) = grid.bounds
    gap = HALO_DISTANCE * max(np.median(np.diff(grid.across)), np.median(np.diff(grid.down)))
    along = np.linspace(0.2, 0.8, HALO_SAMPLES)
    xs, ys = left + along * (right - left), top + along * (bottom - top)
    levels = []
    for side in ((xs, top - gap), (xs, bottom + gap), (left - gap, ys), (right + gap, ys)):
        points = grid.plane.to_photo(np.column_stack(np.broadcast_arrays(*side)))
        x, y = points.round().astype(int).T
        is_seen = (x >= 0) & (y >= 0) & (x < module.photo.shape[1]) & (y < len(module.photo))
        if is_seen.mean() > 0.5:
            levels.append(np.median(module.photo[y[is_seen], x[is_seen]]))
    return float(np.median(levels)) if levels else None
