"""Shapes drawn as masks. 0 is the image's edge, and 0.5 the centre of its first pixel."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

Shape = tuple[int, int]

# A crack is usually traced as a line, which has no width of its own.
LINE_SHARE = 0.01
ELLIPSE_POINTS = 64
# A straight crack or finger that is outlined, and not traced, is up to this many lines wide.
LINE_WIDTHS = 3


def polygon_mask(outline: ArrayLike, shape: Shape) -> np.ndarray:
    """Fill a polygon as COCO's own tools do. One that is too thin for that becomes a line."""
    from pycocotools import mask as coco  # Only training installs it.

    points = np.array(outline, dtype=float).reshape(-1, 2)
    if not (np.abs(points) < 10 * max(shape)).all():
        raise ValueError("a shape lies far outside its image")
    if len(points) > 2:
        mask = coco.decode(coco.frPyObjects([points.ravel().tolist()], *shape))[..., 0] > 0
        if mask.any():
            return np.ascontiguousarray(mask)
    return line_mask(points, shape, 1)


def box_mask(left: float, top: float, right: float, bottom: float, shape: Shape) -> np.ndarray:
    """Fill a box, of at least one pixel."""
    mask = np.zeros(shape, dtype=bool)
    left, top = max(0, round(left)), max(0, round(top))
    mask[top : max(top + 1, round(bottom)), left : max(left + 1, round(right))] = True
    return mask


def line_mask(points: np.ndarray, shape: Shape, width: int | None = None) -> np.ndarray:
    """Draw a line through ``(points, 2)``, or a dot if there is one."""
    canvas, width = Image.new("1", shape[::-1]), width or line_width(shape)
    if len(points) == 1:
        ImageDraw.Draw(canvas).ellipse([*(points[0] - width), *(points[0] + width)], fill=1)
    else:
        ImageDraw.Draw(canvas).line(points.ravel().tolist(), fill=1, width=width)
    return np.array(canvas)


def line_width(shape: Shape) -> int:
    """Return how many pixels wide a line is drawn."""
    return max(1, round(LINE_SHARE * max(shape)))


def is_rectangle(mask: np.ndarray) -> bool:
    """Whether a mask is one upright box, and too wide for a line."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    if min(len(rows), len(columns)) <= LINE_WIDTHS * line_width((mask.shape[0], mask.shape[1])):
        return False
    return bool(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].all())


def box_corners(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    """Return a box as a polygon."""
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def ellipse_outline(x: float, y: float, across: float, down: float) -> np.ndarray:
    """Return the ellipse with this centre and these radii as a polygon."""
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_POINTS, endpoint=False)
    return np.column_stack([x + across * np.cos(angles), y + down * np.sin(angles)])


def turned(points: np.ndarray, degrees: float, about: np.ndarray) -> np.ndarray:
    """Turn points clockwise, as an image is seen."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (points - about) @ np.array([[cos, sin], [-sin, cos]]) + about
