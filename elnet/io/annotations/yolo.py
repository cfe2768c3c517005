"""YOLO: a text file for each image, with a box or a polygon on each line."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from elnet.io.annotations.marks import Fault, Marking, reading_marks
from elnet.io.annotations.shapes import Shape, box_mask, polygon_mask
from elnet.io.tables.spreadsheets import read_text

# A name on each line: from Label Studio and labelImg, CVAT, and Roboflow.
NAME_FILES = ("classes.txt", "obj.names", "_darknet.labels")
# Coordinates are shares of the image, and rounding can put one a little outside.
MAX_SHARE = 1.5
_LINE = re.compile(r"\s*\d[\d.]*([ \t]+[-+.,\deE]+){4}")
# Enough of a file to hold the start of its first line.
_HEAD_BYTES = 1024


def is_yolo(path: Path) -> bool:
    """Whether a text file starts with a class and its coordinates, in UTF-8 or UTF-16."""
    with reading_marks(path), path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    return bool(_LINE.match(head.replace(b"\0", b"").decode("ascii", errors="ignore")))


def yolo_marking(path: Path, names: Mapping[int, str]) -> Marking:
    """Read one image's file."""
    return Marking(path, partial(_faults, path, names))


def yolo_names(folder: Path) -> dict[int, str]:
    """Return the classes that a folder's ``data.yaml`` or list of names gives."""
    for file in sorted(folder.glob("*.y*ml")):
        with reading_marks(file):
            content = yaml.safe_load(read_text(file))
            if names := isinstance(content, dict) and content.get("names"):
                pairs = names.items() if isinstance(names, dict) else enumerate(names)
                return {int(number): str(name) for number, name in pairs}
    for file in filter(Path.is_file, map(folder.joinpath, NAME_FILES)):
        return dict(enumerate(name.strip() for name in read_text(file).strip().splitlines()))
    return {}


def _faults(path: Path, names: Mapping[int, str], shape: Shape) -> list[Fault]:
    faults, scale = [], np.array(shape[::-1])
    for line in filter(str.strip, read_text(path).splitlines()):
        number, *shares = (float(word) for word in line.replace(",", ".").split())
        if len(shares) < 4 or max(shares) > MAX_SHARE:
            raise ValueError("a line is not a class and then shares of the image, from 0 to 1")
        if names and number not in names:
            raise ValueError(f"class {number:g} is not in the list of names")
        label = names.get(int(number), f"class {number:g}")
        points = np.reshape(shares[: len(shares) // 2 * 2], (-1, 2)) * scale  # Less a confidence.
        if len(points) > 2:
            faults.append(Fault(label, polygon_mask(points, shape)))
        else:
            (x, y), (across, down) = points[0], points[1] / 2
            box = box_mask(x - across, y - down, x + across, y + down, shape)
            faults.append(Fault(label, box, "box"))
    return faults
