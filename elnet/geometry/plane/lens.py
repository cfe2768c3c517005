"""Radial distortion, as in equation 1 of Karimi et al. (doi:10.1109/JPHOTOV.2019.2920732)."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from elnet.errors import InputError
from elnet.io.files import read_json, write_json

LENS_FORMAT = 1
NEWTON_STEPS = 6
# Past the photo's corners the polynomial means nothing, and may fold back on itself.
MAX_RADIUS_SQUARED = 1.5
# Far more than any lens that is not a fisheye, so a larger value is in some other unit.
MAX_COEFFICIENT = 1.0


@dataclass(frozen=True)
class Lens:
    """A point at radius r belongs at ``r * (1 + k1 * r**2 + k2 * r**4)``.

    Lengths are in half diagonals of the photo, from its middle, so the values hold at any
    resolution. Barrel distortion has a positive ``k1``. The centre is off the middle in a photo
    that was cropped.
    """

    k1: float = 0.0
    k2: float = 0.0
    centre_x: float = 0.0
    centre_y: float = 0.0

    def correct(self, points: np.ndarray) -> np.ndarray:
        """Move ``(..., 2)`` points to where a perfect lens would have put them."""
        return np.stack(self.correct_apart(points[..., 0], points[..., 1]), axis=-1)

    def correct_apart(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Like `correct`, for each coordinate in an array of its own."""
        x, y = x - self.centre_x, y - self.centre_y
        squared = np.minimum(x * x + y * y, MAX_RADIUS_SQUARED)
        gain = 1 + squared * (self.k1 + self.k2 * squared)
        return self.centre_x + x * gain, self.centre_y + y * gain

    def distort(self, points: np.ndarray) -> np.ndarray:
        """Undo `correct`."""
        centre = np.array([self.centre_x, self.centre_y])
        offsets = points - centre
        goal = np.maximum(np.hypot(offsets[..., :1], offsets[..., 1:]), 1e-12)
        radius = goal
        for _ in range(NEWTON_STEPS):
            squared = np.minimum(radius**2, MAX_RADIUS_SQUARED)
            gain = 1 + squared * (self.k1 + self.k2 * squared)
            bend = 2 * squared * (self.k1 + 2 * self.k2 * squared) * (squared < MAX_RADIUS_SQUARED)
            radius = radius - (radius * gain - goal) / np.maximum(gain + bend, 0.2)
        return centre + offsets * (radius / goal)

    def checked(self, source: object) -> "Lens":
        """Return this lens if its values can be meant as documented."""
        if not all(abs(value) <= MAX_COEFFICIENT for value in asdict(self).values()):
            raise InputError(f"{source}: k1 and k2 are per half diagonal; give values from -1 to 1")
        return self

    def save(self, path: str | PathLike[str]) -> None:
        """Write a JSON file, to reuse for the same camera at the same focal length."""
        write_json(Path(path), {"format_version": LENS_FORMAT, **asdict(self)})

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Lens":
        """Read what `save` wrote."""
        stored = read_json(Path(path), "a lens file", LENS_FORMAT)
        try:
            return cls(**{name: float(stored[name]) for name in asdict(cls())}).checked(path)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: is not a lens file; make one with --save-lens") from error
