"""COCO: one JSON file for many images, with polygons, run lengths or boxes."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elnet.io.annotations import Entry, Fault, Marking
from elnet.io.shapes import Shape, box_mask, polygon_mask

Mark = Mapping[str, Any]


def is_coco(content: Any) -> bool:
    """Whether parsed JSON is of this kind."""
    return isinstance(content, dict) and {"categories", "images"} <= content.keys()


def coco_entries(path: Path, content: Mapping[str, Any]) -> Iterator[Entry]:
    """Yield each image that the file lists."""
    if "annotations" not in content:  # COCO's own test images come so: listed, and not labelled.
        return
    names = {one["id"]: str(one["name"]).strip() for one in content["categories"]}
    marks: dict[Any, list[tuple[str, Mark]]] = {image["id"]: [] for image in content["images"]}
    for mark in content["annotations"]:
        marks[mark["image_id"]].append((names[mark["category_id"]], mark))
    for image in content["images"]:
        shape = (int(image["height"]), int(image["width"]))
        marking = Marking(path, partial(_faults, marks[image["id"]]), shape)
        yield Entry(str(image["file_name"]), marking)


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
    if tuple(drawn.get("size", shape)) != shape or not fills:
        raise ValueError(f"the mask of annotation {mark.get('id')} does not fill its image")
    runs = {"size": list(shape), "counts": counts}
    return np.ascontiguousarray(
        coco.decode(runs if is_packed else coco.frPyObjects(runs, *shape)) > 0
    )
