"""A photo with its grids drawn on, to check at a glance."""

from collections.abc import Sequence

import cv2
import numpy as np

from elnet.geometry.module import Module
from elnet.geometry.plane.perspective import MESH_NODES, Reduced
from elnet.reports.pictures.display import displayable

OVERLAY_SIDE = 1400
# Blue and orange, as BGR.
GOOD, DOUBTFUL = (233, 140, 20), (0, 130, 240)
SUBPIXEL_BITS = 4


def draw_grids(modules: Sequence[Module]) -> np.ndarray:
    """Return a BGR picture of a photo, with each cell outlined and the grids' sizes above."""
    reduced = Reduced.of(modules[0].photo, OVERLAY_SIDE)
    picture = cv2.cvtColor(displayable(reduced.image, OVERLAY_SIDE), cv2.COLOR_GRAY2BGR)
    for module in modules:
        grid, colour = module.grid, DOUBTFUL if module.warnings else GOOD
        meshes = grid.meshes.reshape(-1, MESH_NODES, MESH_NODES, 2)
        sides = (meshes[:, 0], meshes[:, :, -1], meshes[:, -1, ::-1], meshes[:, ::-1, 0])
        outlines = (np.concatenate(sides, axis=1) - reduced.origin) / reduced.step
        points = list((outlines * 2**SUBPIXEL_BITS).round().astype(np.int32))
        cv2.polylines(picture, points, True, colour, 2, cv2.LINE_AA, SUBPIXEL_BITS)
        if len(modules) > 1:
            x, y = outlines.mean(axis=(0, 1)).astype(int).tolist()
            cv2.circle(picture, (x, y), 26, colour, cv2.FILLED, cv2.LINE_AA)
            _write(
                picture, str(module.number), (x - 8 * len(str(module.number)), y + 9), (255,) * 3
            )
    picture = cv2.copyMakeBorder(picture, 36, 0, 0, 0, cv2.BORDER_CONSTANT)
    sizes = ", ".join(dict.fromkeys(f"{module.rows} x {module.cols}" for module in modules))
    is_doubtful = any(module.warnings for module in modules)
    _write(picture, sizes + ", warning" * is_doubtful, (8, 27), DOUBTFUL if is_doubtful else GOOD)
    return picture


def _write(picture: np.ndarray, text: str, at: tuple[int, int], colour: tuple[int, ...]) -> None:
    cv2.putText(picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, 0.8, colour, 2, cv2.LINE_AA)
