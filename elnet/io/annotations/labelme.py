"""LabelMe: a JSON file for each image, with shapes, and flags for the whole of it."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from elnet.io.annotations.marks import Entry, Fault, Marking, stated_shape, whole_cell
from elnet.io.annotations.shapes import Shape, line_mask, line_width
from elnet.tasks.class_names import means_sound

IGNORE_FLAG = "__ignore__"


def is_labelme(content: Any) -> bool:
    """Whether parsed JSON is of this kind."""
    return isinstance(content, dict) and "shapes" in content


def labelme_entries(path: Path, content: Mapping[str, Any]) -> Iterator[Entry]:
    """Yield the file's image. It goes by the file's own name, as LabelMe does on opening one."""
    flags, shapes = content.get("flags") or {}, content["shapes"]
    tags = [name.strip() for name, is_set in flags.items() if is_set]
    # Where "good" could have been ticked and nothing was, nobody has looked.
    is_skipped = any(map(means_sound, flags)) and not (tags or shapes)
    shape = stated_shape(content.get("imageHeight"), content.get("imageWidth"))
    marking = Marking(path, partial(_faults, shapes, tags), shape)
    inside = str(content.get("imagePath") or "")
    image = inside if PureWindowsPath(inside).stem == path.stem else path.name
    yield Entry(image, None if is_skipped or IGNORE_FLAG in tags else marking, other_name=inside)


def _faults(marks: Sequence[Mapping[str, Any]], tags: Sequence[str], shape: Shape) -> list[Fault]:
    drawn = [
        Fault(
            str(mark["label"]).strip(),
            _mask(mark, shape),
            "box" if str(mark.get("shape_type")).endswith("rectangle") else "exact",
        )
        for mark in marks
    ]
    return drawn + whole_cell(tags, drawn, shape)


def _mask(mark: Mapping[str, Any], shape: Shape) -> np.ndarray:
    """Draw a shape as LabelMe does: its points are pixels, and belong to it."""
    canvas = Image.new("1", shape[::-1])
    pen, points = ImageDraw.Draw(canvas), np.array(mark["points"], dtype=float).reshape(-1, 2)
    kind = mark.get("shape_type") or "polygon"
    if kind in ("line", "linestrip"):
        return line_mask(points, shape)
    if kind in ("polygon", "oriented_rectangle"):
        pen.polygon(points.ravel().tolist(), fill=1, outline=1)
    elif kind == "rectangle":
        pen.rectangle([*points.min(axis=0), *points.max(axis=0)], fill=1)
    elif kind in ("circle", "point"):
        radius = np.linalg.norm(points[-1] - points[0]) or line_width(shape)
        pen.ellipse([*(points[0] - radius), *(points[0] + radius)], fill=1)
    elif kind == "mask":
        patch = Image.open(io.BytesIO(base64.b64decode(mark["mask"])), formats=["PNG"])
        canvas.paste(Image.fromarray(np.asarray(patch) > 0), tuple(points[0].astype(int)))
    else:
        raise ValueError(f"unknown shape '{kind}'")
    return np.array(canvas)
