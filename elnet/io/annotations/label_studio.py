"""Label Studio's exports: JSON, its shorter JSON-MIN, and CSV."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.annotations.marks import Entry, Fault, Marking, read_marks, reading_marks, whole_cell
from elnet.io.annotations.shapes import (
    Shape,
    box_corners,
    ellipse_outline,
    line_mask,
    polygon_mask,
    turned,
)
from elnet.io.paths import IMAGE_SUFFIXES
from elnet.io.tables.table import Table, read_table
from elnet.io.uploaded_names import without_query

Region = Mapping[str, Any]

# In the short forms, one choice is plain text, and only its key tells it from the task's data.
CHOICE_KEYS = ("choice", "choices", "label", "labels", "class", "tag")
# A brush's mask is stored as red, green, blue and alpha.
BRUSH_CHANNELS = 4
_BRUSH_FILE = re.compile(r"task-\d+-(annotation|completion)-\d+-.*\.(png|npy)", re.IGNORECASE)


def is_brush_file(path: Path) -> bool:
    """Whether a file is of "Brush labels to PNG" or "to NumPy", which do not name their images."""
    return bool(_BRUSH_FILE.fullmatch(path.name))


def is_label_studio(content: Any) -> bool:
    """Whether parsed JSON is of this kind: a list of tasks."""
    first = content[0] if isinstance(content, list) and content else None
    return isinstance(first, dict) and bool(_image_of(first))


def names_in(value: Any) -> Iterator[str]:
    """Yield the labels in a list of names, or in the value of a region or a choice."""
    if isinstance(value, Mapping):
        for key, inner in value.items():
            if key == "choices" or key.endswith("labels"):
                yield from names_in(inner)
    elif isinstance(value, list):
        for inner in value:
            yield from names_in(inner)
    else:
        yield str(value).strip()


def label_studio_entries(path: Path, tasks: Sequence[Region]) -> Iterator[Entry]:
    """Yield each task's image. One that was skipped, or is still to do, has no marking."""
    for task in _standing(tasks).values():
        regions = _regions(task)
        yield Entry(
            _image_of(task), None if regions is None else Marking(path, partial(_faults, regions))
        )


def tasks_in_csv(path: Path) -> list[Region]:
    """Read a CSV export as the JSON-MIN that it is a copy of."""
    rows = read_table(path, ["annotation_id"]).cells.to_dict("records")
    return [
        {key: json.loads(text) if text[:1] in tuple("[{") else text for key, text in row.items()}
        for row in rows
    ]


def choices_table(path: Path) -> Table:
    """Read a JSON export as a table of each labelled ``image`` and its ``label``."""
    tasks = read_marks(path)
    if not is_label_studio(tasks):
        raise InputError(f"{path}: is no table, nor from Label Studio; for marks, use data=marked")
    with reading_marks(path):
        rows = {
            number: (_image_of(task), repr(list(names_in(regions))))
            for number, task in _standing(tasks).items()
            if (regions := _regions(task)) is not None
        }
    if not rows:
        raise InputError(f"{path}: no task in it is labelled; label some, and export it again")
    return Table(path, pd.DataFrame(rows.values(), list(rows), ["image", "label"], dtype=object))


def _image_of(task: Region) -> str:
    data = task["data"] if isinstance(task.get("data"), Mapping) else task
    texts = (value for value in data.values() if isinstance(value, str))
    suffixes = tuple(IMAGE_SUFFIXES)
    return next(
        (one for one in texts if unquote(without_query(one)).lower().endswith(suffixes)), ""
    )


def _standing(tasks: Sequence[Region]) -> dict[int, Region]:
    """Number the rows from 1. The short forms have one for each annotation: keep a task's best."""
    of_task: dict[object, list[tuple[int, Region]]] = {}
    for number, task in enumerate(tasks, start=1):
        key = (task.get("id"), _image_of(task)) if "annotation_id" in task else number
        of_task.setdefault(key, []).append((number, task))
    return dict(
        max(reversed(rows), key=lambda row: _authority(row[1], "annotation_id"))
        for rows in of_task.values()
    )


def _authority(annotation: Region, id_key: str) -> tuple[bool, bool, str, int]:
    """Rank annotations: the ground truth above the rest, and then a later above an earlier."""
    number = str(annotation.get(id_key))
    return (
        not _is_skipped(annotation),
        _is_set(annotation, "ground_truth"),
        str(annotation.get("updated_at") or annotation.get("created_at") or ""),
        int(number) if number.isdecimal() else 0,
    )


def _is_skipped(annotation: Region) -> bool:
    return _is_set(annotation, "was_cancelled") or _is_set(annotation, "skipped")


def _is_set(annotation: Region, key: str) -> bool:
    return str(annotation.get(key)).casefold() in ("true", "1")  # CSV holds it as text.


def _regions(task: Region) -> list[Region] | None:
    """Return what a person said of a task: the ground truth, or else the latest annotation."""
    if not isinstance(task.get("data"), Mapping):
        return None if _is_skipped(task) else _short_regions(task)
    given = task.get("annotations") or task.get("completions") or []
    chosen = max(reversed(given), key=partial(_authority, id_key="id"), default=None)
    if chosen is None or _is_skipped(chosen):
        return None
    # A shape and its label can be two results with one id.
    regions: dict[Any, dict[str, Any]] = {}
    for number, result in enumerate(chosen["result"]):
        regions.setdefault(result.get("id", number), {}).update(result.get("value", {}))
    return list(regions.values())


def _short_regions(task: Region) -> list[Region] | None:
    regions: list[Region] = []
    for key, value in task.items():
        if isinstance(value, str | int) and value != "" and key.casefold() in CHOICE_KEYS:
            regions.append({"choices": [value]})
        elif isinstance(value, list | Mapping):
            values = value if isinstance(value, list) else [value]
            regions += [one if isinstance(one, Mapping) else {"choices": [one]} for one in values]
    return regions if regions or task.get("annotation_id") else None


def _faults(regions: Sequence[Region], shape: Shape) -> list[Fault]:
    drawn, tags = [], list[str]()
    for region in regions:
        if {"x", "points", "rle"}.isdisjoint(region):
            tags += names_in(region)
            continue
        mask, is_box = _mask(region, shape), "height" in region
        drawn += [Fault(name, mask, "box" if is_box else "exact") for name in names_in(region)]
    return drawn + whole_cell(tags, drawn, shape)


def _mask(region: Region, shape: Shape) -> np.ndarray:
    """Draw a region, whose coordinates are in percent of the image."""
    if "rle" in region:
        return _brush(region["rle"], shape)
    scale = np.array(shape[::-1]) / 100
    if "points" in region:
        return polygon_mask(np.array(region["points"], dtype=float) * scale, shape)
    anchor = np.array([region["x"], region["y"]]) * scale
    if "height" in region:
        outline = box_corners(
            *anchor, *(anchor + np.array([region["width"], region["height"]]) * scale)
        )
    elif "radiusX" in region:
        outline = ellipse_outline(
            *anchor, *(np.array([region["radiusX"], region["radiusY"]]) * scale)
        )
    else:
        return line_mask(anchor[None], shape)
    return polygon_mask(turned(outline, region.get("rotation") or 0, anchor), shape)


def _brush(packed: Sequence[int], shape: Shape) -> np.ndarray:
    """Unpack a bit stream: a header, then stretches of one repeated word or of separate ones."""
    bits, position = "".join(f"{byte:08b}" for byte in packed), 0

    def take(count: int) -> int:
        nonlocal position
        position += count
        return int(bits[position - count : position], 2)

    total, word = take(32), take(5) + 1
    length_bits = [take(4) + 1 for _ in range(4)]
    if total != BRUSH_CHANNELS * shape[0] * shape[1]:
        raise ValueError("a brush mask is not of its image's size")
    values, done = np.zeros(total, dtype=np.uint8), 0
    while done < total:
        repeats = take(1)
        length = 1 + take(length_bits[take(2)])
        values[done : done + length] = (
            take(word) if repeats else [take(word) for _ in range(length)]
        )
        done += length
    return values.reshape(*shape, BRUSH_CHANNELS)[..., -1] > 127
