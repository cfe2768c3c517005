"""The mapping between a photo's pixels and the flat plane of its module."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from elnet.geometry.plane.lens import Lens

# The mapping is smooth, so it is computed at this many points a side and interpolated.
MESH_NODES = 9
# A point beyond the horizon is kept just in front of it.
MIN_DEPTH = 1e-3
# In pixels: how far a side that the lens bends may bulge between two nodes.
RIM_SLACK = 2

# From the lower to the higher coordinate, along one axis of the plane.
Span = tuple[float, float]


@dataclass(frozen=True)
class Plane:
    """A lens and a homography. In the plane, the module's lines run along x and y.

    Photo coordinates are (x, y), with the centre of the top left pixel at (0, 0). A unit of the
    plane is about half the photo's diagonal; the scale of each axis is taken at the module.
    """

    shape: tuple[int, int]
    lens: Lens
    homography: np.ndarray

    @property
    def unit(self) -> float:
        """Pixels per half diagonal."""
        return float(np.hypot(*self.shape)) / 2

    def normalise(self, pixels: np.ndarray) -> np.ndarray:
        """Express ``(..., 2)`` photo points as the lens takes them."""
        return (pixels - self._middle) / self.unit

    def to_plane(self, pixels: np.ndarray) -> np.ndarray:
        """Map ``(..., 2)`` photo points into the plane."""
        return project(self.homography, self.lens.correct(self.normalise(pixels)))

    def to_photo(self, points: np.ndarray) -> np.ndarray:
        """Map ``(..., 2)`` plane points into the photo."""
        corrected = project(np.linalg.inv(self.homography), points)
        return self.lens.distort(corrected) * self.unit + self._middle

    def meshes(self, across: np.ndarray, down: np.ndarray) -> np.ndarray:
        """Map a mesh over each box of ``(columns, 2)`` by ``(rows, 2)`` spans into the photo.

        Returns:
            ``(rows, columns, nodes, nodes, 2)``, for `resample`.
        """
        xs = across[:, :1] + _nodes() * np.diff(across)
        ys = down[:, :1] + _nodes() * np.diff(down)
        x, y = np.broadcast_arrays(xs[None, :, None, :], ys[:, None, :, None])
        return self.to_photo(np.stack([x, y], axis=-1))

    def mesh(self, across: Span, down: Span) -> np.ndarray:
        """Return the mesh over one box."""
        return np.asarray(self.meshes(np.array([across]), np.array([down]))[0, 0])

    def outline(self, across: Span, down: Span) -> np.ndarray:
        """Return ``(points, 2)`` around one box, clockwise in the photo."""
        mesh = self.mesh(across, down)
        return np.concatenate([mesh[0], mesh[:, -1], mesh[-1, ::-1], mesh[::-1, 0]])

    @property
    def _middle(self) -> np.ndarray:
        return (np.array(self.shape[::-1]) - 1) / 2


@dataclass(frozen=True)
class Reduced:
    """A smaller float32 copy of part of a photo: pixel p here is ``origin + p * step`` there."""

    image: np.ndarray
    origin: np.ndarray
    step: float

    @classmethod
    def of(cls, pixels: np.ndarray, longest: int, box: np.ndarray | None = None) -> "Reduced":
        """Shrink ``box`` (two corners; by default everything) by a whole factor, to fit."""
        size = np.array(pixels.shape[::-1])
        low, high = np.clip([(0, 0), size] if box is None else box, 0, size).astype(int)
        step = int(max(1, min(np.ceil((high - low).max() / longest), (high - low).min())))
        width, height = (high - low) // step
        part = pixels[low[1] : low[1] + height * step, low[0] : low[0] + width * step]
        if step > 4:  # Averaging every pixel is slow, and 16 of each block are enough.
            part = cv2.resize(part, (2 * width, 2 * height), interpolation=cv2.INTER_LINEAR)
        if step == 3 and part.dtype == np.uint8:  # The same means, in half the time.
            small = cv2.blur(part, (3, 3))[1::3, 1::3]
        else:
            small = cv2.resize(part, (width, height), interpolation=cv2.INTER_AREA)
        return cls(small.astype(np.float32), low + (step - 1) / 2, step)

    def to_photo(self, points: np.ndarray) -> np.ndarray:
        """Map ``(..., 2)`` points of this copy into the photo."""
        return np.asarray(self.origin + points * self.step)

    def covered_by(self, outline: np.ndarray) -> np.ndarray:
        """Flag the pixels of this copy that lie inside ``(points, 2)`` of the photo."""
        ring = ((outline - self.origin) / self.step).round().astype(np.int32)
        return cv2.fillPoly(np.zeros(self.image.shape, np.uint8), [ring], 1) > 0

    def rectify(self, plane: Plane, across: Span, down: Span) -> "View":
        """Show a box of the plane head-on, at this copy's resolution."""
        scale = plane.unit / self.step
        limit = 2 * max(self.image.shape)
        width, height = (int(np.clip((b - a) * scale, 8, limit)) for a, b in (across, down))
        mesh = (plane.mesh(across, down) - self.origin) / self.step
        x, y = pixel_maps(mesh, width, height)
        image = cv2.remap(self.image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        rows, columns = self.image.shape
        # The photo is convex, so a box whose rim is inside it is inside all over.
        rim = np.concatenate([mesh[0], mesh[-1], mesh[:, 0], mesh[:, -1]])
        if ((rim > RIM_SLACK) & (rim < (columns - RIM_SLACK, rows - RIM_SLACK))).all():
            return View(image, np.broadcast_to(True, image.shape), across, down)
        return View(image, (x > -1) & (x < columns) & (y > -1) & (y < rows), across, down)


@dataclass(frozen=True)
class View:
    """A box of the plane as an image. ``inside`` is false where the photo ends."""

    image: np.ndarray
    inside: np.ndarray
    across: Span
    down: Span

    @property
    def transposed(self) -> "View":
        """The same view with its axes swapped, so that code for x serves y too."""
        return View(cv2.transpose(self.image), self.inside.T, self.down, self.across)

    @property
    def pixel(self) -> float:
        """The width of a pixel in the plane."""
        return float((self.across[1] - self.across[0]) / self.image.shape[1])

    def x_at(self, columns: np.ndarray) -> np.ndarray:
        """Convert pixel columns to the plane's x."""
        return self.across[0] + (columns + 0.5) * self.pixel

    def columns_at(self, x: np.ndarray | Span) -> np.ndarray:
        """Convert the plane's x to pixel columns."""
        return (np.asarray(x) - self.across[0]) / self.pixel - 0.5

    def y_at(self, rows: np.ndarray) -> np.ndarray:
        """Convert pixel rows to the plane's y."""
        return np.asarray(self.down[0] + (rows + 0.5) * np.ptp(self.down) / len(self.image))

    def rows_at(self, y: np.ndarray) -> np.ndarray:
        """Convert the plane's y to pixel rows."""
        return np.asarray((y - self.down[0]) / np.ptp(self.down) * len(self.image) - 0.5)

    def rows_in(self, down: Span) -> slice:
        """Return the pixel rows that a span of the plane's y covers; at least one."""
        height = self.image.shape[0]
        rows = (np.array(down) - self.down[0]) / (self.down[1] - self.down[0]) * height
        first = int(np.clip(round(rows[0]), 0, height - 1))
        return slice(first, max(first + 1, round(rows[1])))


def widened(span: Span, margin: float) -> Span:
    """Add ``margin`` at both ends."""
    return span[0] - margin, span[1] + margin


def project(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Apply a homography to ``(..., 2)`` points."""
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(mapped[..., :2] / np.maximum(mapped[..., 2:], MIN_DEPTH))


def resample(pixels: np.ndarray, mesh: np.ndarray, width: int, height: int) -> np.ndarray:
    """Cut out what a mesh covers, in one interpolation and at the depth of ``pixels``."""
    x, y = pixel_maps(mesh, width, height)
    return cv2.remap(pixels, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def pixel_maps(mesh: np.ndarray, width: int, height: int) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate a mesh to the x and the y of every output pixel."""
    down, across = _interpolation(height), _interpolation(width).T
    nodes = mesh.astype(np.float32)
    return down @ nodes[..., 0] @ across, down @ nodes[..., 1] @ across


def _nodes() -> np.ndarray:
    # Chebyshev's spacing keeps a polynomial through the nodes from swinging between them.
    return (1 - np.cos(np.linspace(0, np.pi, MESH_NODES))) / 2


@lru_cache(maxsize=16)
def _interpolation(length: int) -> np.ndarray:
    """Return the ``(length, nodes)`` weights of the polynomial through the nodes."""
    centres = (np.arange(length) + 0.5) / length
    at_pixels, at_nodes = (np.vander(2 * x - 1, MESH_NODES) for x in (centres, _nodes()))
    return (at_pixels @ np.linalg.inv(at_nodes)).astype(np.float32)
