"""CVAT for images 1.1: one XML file for many images, with shapes and tags."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from elnet.errors import InputError
from elnet.io.annotations.marks import Entry, Fault, Marking, stated_shape, whole_cell
from elnet.io.annotations.shapes import (
    Shape,
    box_corners,
    ellipse_outline,
    line_mask,
    polygon_mask,
    turned,
)


def is_cvat(content: Element) -> bool:
    """Whether parsed XML is of this kind."""
    return content.tag == "annotations"


def cvat_entries(path: Path, content: Element) -> Iterator[Entry]:
    """Yield each image that the file lists."""
    if content.find("track") is not None:
        raise InputError(f"{path}: holds a video's tracks; export it as CVAT for images")
    classes = tuple((one.text or "").strip() for one in content.iterfind("meta//label/name"))
    for image in content.iterfind("image"):
        shape = stated_shape(image.get("height"), image.get("width"))
        marking = Marking(path, partial(_faults, image), shape)
        yield Entry(image.attrib["name"], marking, image.get("subset", ""), classes=classes)


def _faults(image: Element, shape: Shape) -> list[Fault]:
    drawn = [
        Fault(
            mark.attrib["label"].strip(),
            _mask(mark, shape),
            "box" if mark.tag == "box" else "exact",
            layer=int(mark.get("z_order") or 0),
        )
        for mark in image
        if mark.tag != "tag"
    ]
    tags = [tag.attrib["label"].strip() for tag in image.iterfind("tag")]
    return drawn + whole_cell(tags, drawn, shape)


def _mask(mark: Element, shape: Shape) -> np.ndarray:
    def numbers(*keys: str) -> list[float]:
        return [float(mark.attrib[key]) for key in keys]

    if mark.tag == "mask":
        return _pasted(mark, shape)
    if mark.tag == "box":
        outline = box_corners(*numbers("xtl", "ytl", "xbr", "ybr"))
    elif mark.tag == "ellipse":
        outline = ellipse_outline(*numbers("cx", "cy", "rx", "ry"))
    elif mark.tag in ("polygon", "polyline", "points"):
        outline = np.array([pair.split(",") for pair in mark.attrib["points"].split(";")], float)
    else:
        raise ValueError(f"unknown shape '{mark.tag}'")
    if mark.tag == "points":
        return np.any([line_mask(point[None], shape) for point in outline], axis=0)
    if mark.tag == "polyline":
        return line_mask(outline, shape)
    return polygon_mask(
        turned(outline, float(mark.get("rotation", 0)), outline.mean(axis=0)), shape
    )


def _pasted(mark: Element, shape: Shape) -> np.ndarray:
    """Draw run lengths, which go along the rows of their own box and start with background."""
    left, top, width, height = (int(mark.attrib[key]) for key in ("left", "top", "width", "height"))
    runs = [int(run) for run in mark.attrib["rle"].split(",")]
    if sum(runs) != width * height or top + height > shape[0] or left + width > shape[1]:
        raise ValueError(f"a mask of '{mark.attrib['label']}' does not fit its box")
    mask = np.zeros(shape, dtype=bool)
    patch = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    mask[top : top + height, left : left + width] = patch.reshape(height, width)
    return mask
