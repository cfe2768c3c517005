"""Correcting a photo for its camera's sensor."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from elnet.errors import InputError
from elnet.geometry.camera.frame_averaging import by_current, combine, frames_in, parse_sequence
from elnet.io.images.pixels import read_pixels

# A dead pixel in the flat field must not become an infinite gain.
MAX_GAIN = 10


@dataclass(frozen=True)
class Sensor:
    """How files become photos. Reference frames have the size and depth of those.

    Attributes:
        dark: taken with the same exposure and no current; it is subtracted.
        flat: an evenly lit field, itself free of dark signal; photos are divided by it.
        sequence: take the pages of each TIFF as frames, with the current in this repeating order:
            ``on`` averages them, and ``on,off`` subtracts every second one.
    """

    dark: Path | None = None
    flat: Path | None = None
    sequence: str | None = None

    def check(self) -> None:
        """Read the frames, so that a bad one stops a batch before it starts."""
        parse_sequence(self.sequence or "on")
        for path in filter(None, (self.dark, self.flat)):
            if not _frame(path).any() and path == self.flat:
                raise InputError(f"{path}: is black; a flat field is a photo of even light")

    def read(self, photo: Path) -> tuple[np.ndarray, np.ndarray]:
        """Return a photo's corrected pixels, and its pixels as they were taken."""
        if self.sequence:
            on, off = by_current(frames_in([photo]), self.sequence)
            if len(on) + len(off) > 1:
                combined = combine(on, off, self.correct)
                return combined.pixels, combined.first
        raw = read_pixels(photo)
        return self.correct(raw, photo), raw

    def correct(self, pixels: np.ndarray, name: object) -> np.ndarray:
        """Return corrected pixels, at their own depth."""
        if self.dark is None and self.flat is None:
            return pixels
        values = pixels.astype(np.float32)
        if self.dark is not None:
            dark = _matching(self.dark, pixels, name)
            if dark.dtype != pixels.dtype:
                raise InputError(f"{name}: its depth is not that of {self.dark}; save them alike")
            values = np.maximum(values - dark, 0)
        if self.flat is not None:
            flat = _matching(self.flat, pixels, name).astype(np.float32)
            # The edges are raised to the level of the middle, which stays as it is.
            level = np.percentile(flat[::8, ::8], 95)
            values *= level / np.maximum(flat, level / MAX_GAIN)
        if pixels.dtype.kind == "f":
            return values
        return np.rint(values.clip(max=np.iinfo(pixels.dtype).max)).astype(pixels.dtype)


def _frame(path: Path) -> np.ndarray:
    return _read_once(path, path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=2)
def _read_once(path: Path, modified: int) -> np.ndarray:
    return read_pixels(path)


def _matching(path: Path, pixels: np.ndarray, name: object) -> np.ndarray:
    frame = _frame(path)
    if frame.shape != pixels.shape:
        raise InputError(f"{name}: its size is not that of {path}; use a frame from this camera")
    return frame
