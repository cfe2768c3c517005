"""The masks that a person drew or corrected, as their folder keeps them.

Each mask is an indexed PNG that is named after its content and never changed. One small file for
each module says which masks hold, so a change to several cells is made whole or not at all.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from elnet.errors import InputError
from elnet.io.files import read_json, write_bytes, write_json
from elnet.io.images.png import encode_png
from elnet.reports.pictures.maps import class_colours
from elnet.tasks.task import Legend

CORRECTIONS = "corrections"
DRAWN, DRAWN_FORMAT = f"{CORRECTIONS}/drawn", 1
NAME_DIGITS = 16


@dataclass(frozen=True)
class Drawing:
    """A person's mask of one cell.

    Attributes:
        file: the mask, from the inspection's folder.
        classes: the names of its values, from 1 up.
        corners: x and y of the cell's corners in the photo, when the mask was drawn.
    """

    file: str
    classes: tuple[str, ...]
    corners: tuple[float, ...]

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Drawing":
        """Take it from the form that JSON gives back."""
        return cls(stored["file"], tuple(stored["classes"]), tuple(stored["corners"]))


# A module's drawings, by the cell's position, row by row.
Drawings = dict[int, Drawing]


def drawn_modules(folder: Path) -> set[str]:
    """Return the `module_key` of each module that has been drawn on."""
    return {path.stem for path in (folder / DRAWN).glob("*.json")}


def read_drawings(folder: Path, key: str) -> Drawings:
    """Return the drawings of the module with this `module_key`."""
    path = folder / DRAWN / f"{key}.json"
    if not path.exists():
        return {}
    stored = read_json(path, "a module's drawings", DRAWN_FORMAT)
    try:
        return {int(index): Drawing.of(one) for index, one in stored["cells"].items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged; restore it, or delete it and draw again") from error


def write_drawings(folder: Path, key: str, drawings: Drawings) -> None:
    """Say which of a module's masks hold."""
    cells = {index: asdict(one) for index, one in sorted(drawings.items())}
    content = {"format_version": DRAWN_FORMAT, "cells": cells}
    write_json(folder / DRAWN / f"{key}.json", content, indent=None)


def keep_mask(folder: Path, key: str, values: np.ndarray, legend: Legend) -> str:
    """Write a mask for a `Drawing` to name, and return its ``file``."""
    content = encoded_mask(values, legend)
    file = f"{DRAWN}/{key}/{hashlib.sha256(content).hexdigest()[:NAME_DIGITS]}.png"
    write_bytes(folder / file, content)
    return file


def encoded_mask(values: np.ndarray, legend: Legend) -> bytes:
    """Encode a mask as a PNG that shows each class in its colour."""
    colours = "".join(["#000000", *class_colours(legend).values()])
    return encode_png(values, bytes.fromhex(colours.replace("#", "")))
