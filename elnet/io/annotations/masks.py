"""Images whose pixel values, or colours, are classes."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageOps

from elnet.errors import InputError, listing
from elnet.io.annotations.marks import (
    BACKGROUND_NAMES,
    IGNORED,
    Fault,
    Marking,
    MismatchError,
    reading_marks,
)
from elnet.io.annotations.mask_levels import Levels, two_levels
from elnet.io.annotations.shapes import Shape
from elnet.io.tables.spreadsheets import read_text
from elnet.io.tables.table import read_table
from elnet.tasks.class_names import letters, means_defect, means_sound

log = logging.getLogger(__name__)

MAX_MASK_PIXELS = 25_000_000
# More values than this in one mask are smoothed edges, or a photo.
MAX_VALUES = 64
# Pascal VOC's value for the pixels that nobody judged.
VOID = 255
BLACK = "#000000"
# What marks a pixel in a black-and-white mask of 1, 8 or 16 bits.
WHITES = (1, 255, 65535)
# The blur at an edge in a JPEG is narrower than this many pixels.
JPEG_BLUR = 5

# A class's name for each pixel value, or for each colour such as "#ff0000".
Names = Mapping[Any, str]


class UnnamedValueError(MismatchError):
    """A mask has values that the list of classes lacks."""

    def __init__(self, path: Path, values: Sequence[int | str]) -> None:
        super().__init__(f"{path}: value {values[0]} has no name; add it to data.classes")
        self.path, self.values = path, values


@dataclass(frozen=True)
class Mask:
    """A mask's file, the names of its values, and its class if its folder gives one.

    Attributes:
        white: if the dataset's masks are black and white, the value of their white.
    """

    path: Path
    names: Names
    label: str | None = None
    white: int | None = None

    @property
    def by_colour(self) -> bool:
        """Whether its classes are named by colour."""
        return any(isinstance(key, str) for key in self.names)

    @property
    def classes(self) -> list[str]:
        """The classes of faults that are named for it."""
        names = dict.fromkeys(name for key, name in self.names.items() if key not in (0, BLACK))
        return [name for name in names if name and not _is_background(name)]


def surveyed(masks: Sequence[Mask]) -> list[Mask]:
    """Find out whether a dataset's masks are black and white, which no single one can show."""
    levels, any_colour = Levels(), False
    for mask in masks:
        values, in_colour = _read(mask.path, by_colour=False)
        levels.add(values)
        any_colour |= in_colour
    named = {key for mask in masks for key in mask.names}
    if levels.are_smoothed and not {_key(one, any_colour) for one in levels.inner} <= named:
        if any_colour or levels.has_inner_areas:
            raise InputError(
                f"{masks[0].path.parent}: the masks have smoothed edges, whose values belong to no "
                "class; save them without smoothing, and resize them by nearest neighbour"
            )
        log.warning(
            "%s: the masks have smoothed edges, and are read as black and white",
            masks[0].path.parent,
        )
    elif any_colour or levels.inner or not levels.top:
        return list(masks)
    return [replace(mask, white=levels.top) for mask in masks]


def has_own_turn(path: Path) -> bool:
    """Whether a mask has an EXIF tag that turns it."""
    with reading_marks(path), Image.open(path) as image:
        return image.getexif().get(ExifTags.Base.Orientation, 1) in range(2, 9)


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
        names = _lines(file)
        if len(names) == 1 and not _is_background(names[0]):  # It lists only what is marked.
            names = ["background", *names]
        return {VOID: IGNORED, **dict(enumerate(names))}
    for file in filter(Path.is_file, (folder / "_classes.csv", folder / "classes.csv")):
        table = read_table(file)
        value, name = table.find(["pixel value", "value"]), table.find(["class", "name"])
        if value and name:
            table.check(value, table.numbers(value) >= 0, "is no pixel value; fix it")
            return dict(zip(map(int, table.numbers(value)), table.text(name), strict=True))
    return {}


def _lines(file: Path) -> list[str]:
    return [line.strip() for line in read_text(file).splitlines() if line.strip()]


def _is_background(name: str) -> bool:
    return letters(name) in BACKGROUND_NAMES or means_sound(name)


def _key(value: int, in_colour: bool) -> int | str:
    return _hex(int(value).to_bytes(3)) if in_colour else int(value)


def _hex(colour: bytes) -> str:
    return f"#{colour.hex()}"


def _read(path: Path, by_colour: bool) -> tuple[np.ndarray, bool]:
    """Return each pixel's value, and whether that is a colour packed into one number."""
    # Given a path, Pillow maps a sideways TIFF into memory with its sides swapped.
    with reading_marks(path), path.open("rb") as stream, Image.open(stream) as image:
        if image.width * image.height > MAX_MASK_PIXELS:
            raise InputError(f"{path}: too large for a cell's mask; cut the photo into cells first")
        ImageOps.exif_transpose(image, in_place=True)
        if image.format == "JPEG":
            return _from_jpeg(np.asarray(image.convert("L")), path), False
        # A palette image gives its indices, unless it is converted.
        values = np.asarray(image.convert("RGB") if by_colour and image.mode == "P" else image)
    if values.ndim == 2:
        return values, False
    if values.shape[2] in (2, 4) and values[..., -1].any():
        alpha, values = values[..., -1], values[..., :-1] * (values[..., -1:] > 0)
        if not (values.any() or alpha.all()):  # Drawn in black on a clear layer.
            return alpha, False
    if values.shape[2] < 3 or not (by_colour or np.ptp(values[..., :3], axis=2).any()):
        return values[..., 0], False
    return values[..., :3].astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32), True


def _from_jpeg(grey: np.ndarray, path: Path) -> np.ndarray:
    """JPEG blurs values into each other, so only black and white can be told apart."""
    is_grey = cv2.inRange(grey, np.array(32), np.array(191))
    has_grey_area = cv2.erode(is_grey, np.ones((JPEG_BLUR, JPEG_BLUR), np.uint8)).any()
    if has_grey_area or (grey.any() and grey.max() < 192):
        raise InputError(f"{path}: a JPEG cannot keep a mask's values; save the masks as PNG")
    return np.where(grey > 127, 255, 0)


def _faults(masks: Sequence[Mask], shape: Shape) -> list[Fault]:
    return [fault for mask in masks for fault in _faults_of(mask)]


def _faults_of(mask: Mask) -> list[Fault]:
    values, in_colour = _read(mask.path, mask.by_colour)
    if mask.white and not in_colour and (drawn := two_levels(values, mask.white)) is not None:
        return [Fault(_class_of_white(mask, mask.white), drawn)] if drawn.any() else []
    present = {_key(value, in_colour): value for value in np.unique(values)}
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


def _class_of_white(mask: Mask, white: int) -> str:
    """Name the one value of black-and-white masks. If nothing else is marked, 255 is not `VOID`."""
    folder = [name for name in mask.classes if letters(name) == letters(mask.label or "")]
    if white in WHITES and (folder or (mask.label and not mask.names)):
        return next(iter(folder), mask.label or "")
    if not mask.names or mask.names.get(white):
        return mask.names.get(white, f"class {white}")
    if white in WHITES and len(mask.classes) == 1 and not means_defect(mask.names.get(0, "")):
        return mask.classes[0]
    if white not in mask.names:
        raise UnnamedValueError(mask.path, [white])
    raise InputError(
        f"{mask.path}: the masks mark only with {white}, which means 'ignore' beside a list of "
        f"classes ({listing(mask.classes)}); name its class with +data.classes.{white}=NAME"
    )
