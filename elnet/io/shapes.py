"""The shapes of labelling tools, drawn as masks."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

Shape = tuple[int, int]

# A crack is usually traced as a line, which has no width of its own.
LINE_SHARE = 0.01


def labelme_mask(mark: Mapping[str, Any], shape: Shape) -> np.ndarray:
    """Draw a polygon, rectangle, circle, line, line strip, point or mask."""
    canvas = Image.new("1", shape[::-1])
    pen, width = ImageDraw.Draw(canvas), max(1, round(LINE_SHARE * max(shape)))
    points = np.array(mark["points"], dtype=float).reshape(-1, 2)
    kind = mark.get("shape_type") or "polygon"
    if kind in ("polygon", "oriented_rectangle"):
        pen.polygon(points.ravel().tolist(), fill=1, outline=1)
    elif kind == "rectangle":
        pen.rectangle([*points.min(axis=0), *points.max(axis=0)], fill=1)
    elif kind in ("line", "linestrip"):
        pen.line(points.ravel().tolist(), fill=1, width=width)
    elif kind in ("circle", "point"):
        radius = np.linalg.norm(points[-1] - points[0]) or width
        pen.ellipse([*(points[0] - radius), *(points[0] + radius)], fill=1)
    elif kind == "mask":
        patch = Image.open(io.BytesIO(base64.b64decode(mark["mask"])), formats=["PNG"])
        canvas.paste(Image.fromarray(np.asarray(patch) > 0), tuple(points[0].astype(int)))
    else:
        raise ValueError(f"unknown shape '{kind}'")
    return np.array(canvas)


def coco_mask(mark: Mapping[str, Any], shape: Shape) -> np.ndarray:
    """Draw polygons, run lengths or, failing those, the box."""
    segmentation = mark.get("segmentation")
    if isinstance(segmentation, Mapping):
        counts = segmentation["counts"]
        runs = _unpack_runs(counts) if isinstance(counts, str) else counts
        if sum(runs) != shape[0] * shape[1] or min(runs) < 0:
            raise ValueError(f"the mask of annotation {mark.get('id')} does not fill its image")
        return np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(shape, order="F")
    if segmentation:
        return np.any([labelme_mask({"points": part}, shape) for part in segmentation], axis=0)
    x, y, width, height = mark["bbox"]
    corners = [x, y, x + width - 1, y + height - 1]
    return labelme_mask({"points": corners, "shape_type": "rectangle"}, shape)


def _unpack_runs(text: str) -> Sequence[int]:
    """Read COCO's compressed counts: signed numbers in groups of 5 bits, most as differences."""
    runs: list[int] = []
    value = bits = 0
    for character in text:
        group = ord(character) - ord("0")
        value |= (group & 0b11111) << bits
        bits += 5
        if not group & 0b100000:
            value -= (1 << bits) if group & 0b10000 else 0
            runs.append(value + (runs[-2] if len(runs) > 2 else 0))
            value = bits = 0
    return runs
