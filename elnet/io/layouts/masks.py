"""Images whose pixel values, or colours, are classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from elnet.errors import InputError
from elnet.io.annotations import IGNORED, Fault, Marking, MismatchError, reading_marks
from elnet.io.shapes import Shape
from elnet.io.spreadsheets import read_text
from elnet.io.tables import read_table

MAX_MASK_PIXELS = 25_000_000
# More values than this in one mask are smoothed edges, or a photo.
MAX_VALUES = 64
# Pascal VOC's value for the pixels that nobody judged.
VOID = 255
BLACK = "#000000"

# A class's name for each pixel value, or for each colour such as "#ff0000".
Names = Mapping[Any, str]


class UnnamedValueError(MismatchError):
    """A mask has values that the list of classes lacks."""

    def __init__(self, path: Path, values: Sequence[int | str]) -> None:
        super().__init__(f"{path}: value {values[0]} has no name; add it to data.classes")
        self.path, self.values = path, values


@dataclass(frozen=True)
class Mask:
    """A mask's file, the names of its values, and its class if its folder gives one."""

    path: Path
    names: Names
    label: str | None = None


def mask_marking(masks: Sequence[Mask]) -> Marking:
    """Read the masks of one cell. Each connected patch is a fault."""
    return Marking(masks[0].path, partial(_faults, masks), is_by_class=True)


def mask_values(path: Path) -> np.ndarray:
    """Read a grey or indexed mask."""
    values, in_colour = _read(path, by_colour=False)
    if in_colour:
        raise InputError(f"{path}: is in colour; save the mask as grey or indexed")
    return values


def mask_names(folder: Path) -> Names:
    """Return the classes that a folder lists: as CVAT, LabelMe, Roboflow or elnet write them."""
    if (file := folder / "labelmap.txt").is_file():
        with reading_marks(file):
            lines = [line.split(":") for line in _lines(file) if not line.startswith("#")]
            by_colour = {
                _hex(bytes(map(int, one[1].split(",")))): one[0] for one in lines if one[1]
            }
            return dict([*enumerate(one[0] for one in lines), *by_colour.items()])
    if (file := folder / "class_names.txt").is_file():
        return {VOID: IGNORED, **dict(enumerate(_lines(file)))}
    for file in filter(Path.is_file, (folder / "_classes.csv", folder / "classes.csv")):
        table = read_table(file)
        value, name = table.find(["pixel value", "value"]), table.find(["class", "name"])
        if value and name:
            table.check(value, table.numbers(value) >= 0, "is no pixel value; fix it")
            return dict(zip(map(int, table.numbers(value)), table.text(name), strict=True))
    return {}


def _lines(file: Path) -> list[str]:
    return [line.strip() for line in read_text(file).splitlines() if line.strip()]


def _hex(colour: bytes) -> str:
    return f"#{colour.hex()}"


def _read(path: Path, by_colour: bool) -> tuple[np.ndarray, bool]:
    """Return each pixel's value, and whether that is a colour packed into one number."""
    with reading_marks(path), Image.open(path) as image:
        if image.width * image.height > MAX_MASK_PIXELS:
            raise InputError(f"{path}: too large for a cell's mask; cut the photo into cells first")
        if image.format == "JPEG":
            return _two_levels(np.asarray(image.convert("L")), path), False
        # A palette image gives its indices, unless it is converted.
        values = np.asarray(image.convert("RGB") if by_colour and image.mode == "P" else image)
    if values.ndim == 2:
        return values, False
    if values.shape[2] in (2, 4) and values[..., -1].any():
        values = values[..., :-1] * (values[..., -1:] > 0)
    if values.shape[2] < 3 or not (by_colour or np.ptp(values[..., :3], axis=2).any()):
        return values[..., 0], False
    return values[..., :3].astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32), True


def _two_levels(grey: np.ndarray, path: Path) -> np.ndarray:
    """JPEG blurs values into each other, so only black and white can be told apart."""
    if grey.any() and grey.max() < 192:
        raise InputError(f"{path}: a JPEG cannot keep a mask's values; save the masks as PNG")
    return np.where(grey > 127, 255, 0)


def _faults(masks: Sequence[Mask], shape: Shape) -> list[Fault]:
    return [fault for mask in masks for fault in _faults_of(mask)]


def _faults_of(mask: Mask) -> list[Fault]:
    values, in_colour = _read(mask.path, any(isinstance(key, str) for key in mask.names))
    present = {
        _hex(int(value).to_bytes(3)) if in_colour else int(value): value
        for value in np.unique(values)
    }
    if mask.label and not mask.names and values.max() in (0, 1, 255):
        return [Fault(mask.label, values > values.max() / 2)] if values.any() else []
    if len(present) > MAX_VALUES:
        raise InputError(
            f"{mask.path}: has {len(present)} different values, so it is no mask of classes; "
            "save masks without smoothing, and keep other images out of their folder"
        )
    marked = {key: value for key, value in present.items() if key not in (0, BLACK)}
    if unnamed := [key for key in marked if mask.names and key not in mask.names]:
        raise UnnamedValueError(mask.path, unnamed)
    return [
        Fault(mask.names.get(key, f"class {key}"), values == one) for key, one in marked.items()
    ]
