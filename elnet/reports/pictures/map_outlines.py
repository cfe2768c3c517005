"""Maps as SVG paths, which a page can draw at any size without hiding the cell."""

import cv2
import numpy as np

from elnet.maps.classes import BUSBAR, role_of
from elnet.maps.cracks import box_around
from elnet.maps.measures import BusbarLines
from elnet.tasks.task import Legend

# Paths are in whole numbers, with this many to the cell's width and to its height.
UNITS = 256
# In pixels of the map: how far an outline keeps from its mark, and may stray to save points.
CLEARANCE, TOLERANCE = 2, 1.0


def outline_paths(found: np.ndarray, legend: Legend, busbars: BusbarLines) -> dict[str, str]:
    """Return the path around each class that a cell has, and along its busbars."""
    return {
        name: _along(busbars) if role_of(name) == BUSBAR else _around(plane)
        for name, plane in zip(legend.classes, found, strict=True)
        if plane.any()
    }


def _around(plane: np.ndarray) -> str:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * CLEARANCE + 1,) * 2)
    rows, columns = box_around(plane, CLEARANCE)
    grown = cv2.dilate(plane[rows, columns].view(np.uint8), disc)
    corner = columns.start, rows.start
    parts, scale = [], UNITS / np.array(plane.shape[::-1])
    for contour in cv2.findContours(grown, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE, offset=corner)[0]:
        corners = cv2.approxPolyDP(contour, TOLERANCE, closed=True)[:, 0]
        points = ((corners + 0.5) * scale).astype(int)
        if len(points) > 2:
            moves = (points[1:] - points[:-1]).ravel().tolist()
            steps = " ".join(map(str, moves)).replace(" -", "-")
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z")
    return "".join(parts)


def _along(busbars: BusbarLines) -> str:
    centres = (busbars.middles * UNITS / len(busbars.lines)).astype(int).tolist()
    form = "M0 {}h{}" if busbars.horizontal else "M{} 0v{}"
    return "".join(form.format(centre, UNITS) for centre in centres)
