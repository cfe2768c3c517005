"""A module's cells, located in its photo."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elnet.geometry.grid.usual_grids import MAX_STRETCH, nominal_shape
from elnet.geometry.plane.perspective import Plane, Span, resample
from elnet.processes.parallel import one_blas_thread

# A cell is cut with half of each gap around it, as ELPV's are, but no more than this share.
MAX_MARGIN = 0.015


@dataclass(frozen=True)
class Grid:
    """The ``(columns, 2)`` and ``(rows, 2)`` spans of the cells in a plane."""

    plane: Plane
    across: np.ndarray
    down: np.ndarray

    @classmethod
    def around(cls, plane: Plane, across: np.ndarray, down: np.ndarray) -> "Grid":
        """Make the grid that holds cells with these lit spans, and their margins."""
        limit = MAX_MARGIN * max(np.median(np.diff(across)), np.median(np.diff(down)))
        return cls(plane, _with_margins(across, limit), _with_margins(down, limit))

    @classmethod
    def within(cls, plane: Plane, xs: np.ndarray, ys: np.ndarray) -> "Grid":
        """Like `around`, but the outer corners stay exactly where they are."""
        grid = cls.around(plane, xs, ys)
        return cls(plane, grid.across.clip(xs.min(), xs.max()), grid.down.clip(ys.min(), ys.max()))

    @property
    def rows(self) -> int:
        """The number of rows, as the photo is displayed."""
        return len(self.down)

    @property
    def cols(self) -> int:
        """The number of columns."""
        return len(self.across)

    @property
    def corners(self) -> np.ndarray:
        """``(rows, cols, 4, 2)`` x and y in the photo, clockwise from each cell's top left."""
        x, y = self.across[None, :, [0, 1, 1, 0]], self.down[:, None, [0, 0, 1, 1]]
        return self.plane.to_photo(np.stack(np.broadcast_arrays(x, y), axis=-1))

    @property
    def bounds(self) -> tuple[Span, Span]:
        """The whole module's spans along x and y."""
        return (self.across[0, 0], self.across[-1, 1]), (self.down[0, 0], self.down[-1, 1])

    @property
    def outline(self) -> np.ndarray:
        """``(points, 2)`` x and y around the whole module in the photo."""
        return self.plane.outline(*self.bounds)

    @property
    def shape(self) -> float:
        """The real width of a cell over its height: 1, 2, 3, 1/2 or 1/3."""
        return nominal_shape(*self.cell_size)[0]

    @cached_property
    def meshes(self) -> np.ndarray:
        """The `Plane.meshes` of its cells."""
        return self.plane.meshes(self.across, self.down)

    @cached_property
    def cell_size(self) -> tuple[int, int]:
        """The width and height of cell images: the photo's resolution, with the tilt taken out."""
        width, height = (np.median(np.diff(spans)) * self.plane.unit for spans in self._axes)
        shape, stretch = nominal_shape(width, height)
        if stretch < MAX_STRETCH:
            width = max(width, height * shape)
            height = width / shape
        return max(1, round(width)), max(1, round(height))

    def cut(self, pixels: np.ndarray) -> np.ndarray:
        """Resample each cell once from the photo. Returns ``(rows, cols, height, width)``."""
        width, height = self.cell_size
        cells = np.empty((self.rows, self.cols, height, width), dtype=pixels.dtype)
        with one_blas_thread():
            for place in np.ndindex(self.rows, self.cols):
                cells[place] = resample(pixels, self.meshes[place], width, height)
        return cells

    def rectify(self, pixels: np.ndarray) -> np.ndarray:
        """Resample the whole module, head-on, at the scale of its cell images."""
        width, height = (
            round(side * np.ptp(spans) / np.median(np.diff(spans)))
            for side, spans in zip(self.cell_size, self._axes, strict=True)
        )
        return resample(pixels, self.plane.mesh(*self.bounds), width, height)

    @property
    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        return self.across, self.down


def _with_margins(spans: np.ndarray, limit: float) -> np.ndarray:
    gaps = spans[1:, 0] - spans[:-1, 1]
    margin = np.clip(np.median(gaps) / 2, 0, limit) if len(gaps) else limit
    return np.asarray(spans + np.array([-margin, margin]))
