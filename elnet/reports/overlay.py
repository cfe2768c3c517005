"""A photo with its grid drawn on, to check at a glance."""

import cv2
import numpy as np

from elnet.geometry.grid import Grid
from elnet.geometry.plane import MESH_NODES, Reduced
from elnet.reports.pictures import displayable

OVERLAY_SIDE = 1400
# Blue and orange, as BGR.
GOOD, DOUBTFUL = (233, 140, 20), (0, 130, 240)
SUBPIXEL_BITS = 4


def draw_grid(photo: np.ndarray, grid: Grid, is_doubtful: bool) -> np.ndarray:
    """Return a BGR picture with each cell outlined and the grid's size written above."""
    reduced = Reduced.of(photo, OVERLAY_SIDE)
    picture = cv2.cvtColor(displayable(reduced.image, OVERLAY_SIDE), cv2.COLOR_GRAY2BGR)
    meshes = grid.plane.meshes(grid.across, grid.down).reshape(
        grid.rows * grid.cols, MESH_NODES, MESH_NODES, 2
    )
    sides = (meshes[:, 0], meshes[:, :, -1], meshes[:, -1, ::-1], meshes[:, ::-1, 0])
    outlines = (np.concatenate(sides, axis=1) - reduced.origin) / reduced.step
    points = list((outlines * 2**SUBPIXEL_BITS).round().astype(np.int32))
    colour = DOUBTFUL if is_doubtful else GOOD
    cv2.polylines(picture, points, True, colour, 2, cv2.LINE_AA, SUBPIXEL_BITS)
    picture = cv2.copyMakeBorder(picture, 36, 0, 0, 0, cv2.BORDER_CONSTANT)
    label = f"{grid.rows} x {grid.cols}{', warning' if is_doubtful else ''}"
    cv2.putText(picture, label, (8, 27), cv2.FONT_HERSHEY_SIMPLEX, 0.8, colour, 2, cv2.LINE_AA)
    return picture
