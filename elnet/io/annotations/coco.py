"""COCO: one JSON file for many images, with polygons, run lengths or boxes."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elnet.errors import InputError
from elnet.io.annotations.marks import Entry, Fault, Marking, stated_shape
from elnet.io.annotations.shapes import Shape, box_mask, polygon_mask

Mark = Mapping[str, Any]


def is_coco(content: Any) -> bool:
    """Whether parsed JSON is of this kind."""
    return isinstance(content, dict) and {"categories", "images"} <= content.keys()


def coco_entries(path: Path, content: Mapping[str, Any]) -> Iterator[Entry]:
    """Yield each image that the file lists."""
    if "annotations" not in content:  # COCO's own test images come so: listed, and not labelled.
        return
    names = {str(one["id"]): str(one["name"]).strip() for one in content["categories"]}
    marks: dict[str, list[tuple[str, Mark]]] = {str(one["id"]): [] for one in content["images"]}
    if len(marks) < len(content["images"]):
        raise InputError(f"{path}: gives several images the same id; export it again")
    for mark in content["annotations"]:
        for key, known in (("image_id", marks), ("category_id", names)):
            if str(mark[key]) not in known:
                raise InputError(
                    f"{path}: a mark has {key} {mark[key]}, which the file does not list; "
                    "export it again"
                )
        marks[str(mark["image_id"])].append((names[str(mark["category_id"])], mark))
    classes = _classes(content["categories"])
    for image in content["images"]:
        shape = stated_shape(image.get("height"), image.get("width"))
        marking = Marking(path, partial(_faults, marks[str(image["id"])]), shape)
        yield Entry(str(image["file_name"]), marking, classes=classes)


def _classes(categories: Sequence[Mark]) -> tuple[str, ...]:
    """Leave out a category that only stands above others, as the first of Roboflow's does."""
    parents = {one.get("supercategory") for one in categories} - {
        one["name"] for one in categories if one.get("supercategory") == one["name"]
    }
    return tuple(str(one["name"]).strip() for one in categories if one["name"] not in parents)


def _faults(marks: Sequence[tuple[str, Mark]], shape: Shape) -> list[Fault]:
    return [
        Fault(name, _mask(mark, shape), "exact" if mark.get("segmentation") else "box")
        for name, mark in marks
    ]


def _mask(mark: Mark, shape: Shape) -> np.ndarray:
    from pycocotools import mask as coco  # Only training installs it.

    drawn = mark.get("segmentation")
    if not drawn:
        left, top, width, height = map(float, mark["bbox"])
        return box_mask(left, top, left + width, top + height, shape)
    if not isinstance(drawn, Mapping):
        return np.any([polygon_mask(outline, shape) for outline in drawn], axis=0)
    counts = drawn["counts"]
    is_packed = isinstance(counts, str)
    fills = is_packed or (sum(counts) == shape[0] * shape[1] and min(counts) >= 0)
    size = stated_shape(*(drawn.get("size") or shape))
    if size not in (None, shape) or not fills:
        raise ValueError(f"the mask of annotation {mark.get('id')} does not fill its image")
    runs = {"size": list(shape), "counts": counts}
    return np.ascontiguousarray(
        coco.decode(runs if is_packed else coco.frPyObjects(runs, *shape)) > 0
    )
