"""Faults that people have marked on cells, whichever tool they used."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
import scipy

from elnet.errors import InputError
from elnet.io.files import reading
from elnet.io.shapes import Shape

MAX_MARKS_MB = 500
# The label of pixels that count for no class, in training or in scores.
IGNORED = ""


class MismatchError(InputError):
    """One cell's labels disagree with its mask, so neither can be trusted."""


@dataclass(frozen=True)
class Fault:
    """A marked fault: its class, and its pixels as booleans of the cell's size.

    Attributes:
        extent: ``exact`` if the fault is those pixels, ``box`` if it is somewhere among them, and
            ``doubt`` if it may be or may not.
    """

    label: str
    mask: np.ndarray
    extent: Literal["exact", "box", "doubt"] = "exact"

    @property
    def is_sure(self) -> bool:
        """Whether it says that a class is present."""
        return self.label != IGNORED and self.extent != "doubt"

    def patches(self) -> list["Fault"]:
        """Divide it into its connected parts."""
        numbers, count = scipy.ndimage.label(self.mask, np.ones((3, 3)))
        return [replace(self, mask=numbers == number) for number in range(1, count + 1)]


@dataclass(frozen=True)
class Marking:
    """The faults of one cell. Masks are large, so they are drawn only when asked for.

    Attributes:
        file: where the marks are, for messages.
        draw: returns the faults, given the image's height and width.
        shape: the height and width of the image that was marked, if the file says.
        is_by_class: ``draw`` gives all the pixels of a class together.
        renamed: the new label for each label in lower case that has one; None drops it.
        looked_for: the classes that are absent wherever they are not marked.
        somewhere: classes that the cell is labelled with, and that nobody has drawn.
    """

    file: Path | None = None
    draw: Callable[[Shape], list[Fault]] | None = None
    shape: Shape | None = None
    is_by_class: bool = False
    renamed: Mapping[str, str | None] = field(default_factory=dict)
    looked_for: tuple[str, ...] = ()
    somewhere: tuple[str, ...] = ()

    def faults(self, shape: Shape) -> list[Fault]:
        """Return each separate fault of a cell image of this height and width."""
        sure = [mark for mark in self.marks(shape) if mark.is_sure]
        return [patch for mark in sure for patch in mark.patches()] if self.is_by_class else sure

    def marks(self, shape: Shape) -> list[Fault]:
        """Return all that is marked, with what is in doubt or ignored."""
        if self.file is None or self.draw is None:
            return [Fault(label, np.ones(shape, dtype=bool), "box") for label in self.somewhere]
        if self.shape not in (None, shape):
            raise self._other_size(self.shape, shape)
        with reading_marks(self.file):
            faults = self.draw(shape)
        for fault in faults:
            if fault.mask.shape != shape:
                raise self._other_size(fault.mask.shape, shape)
            if not fault.mask.any():
                raise MismatchError(f"{self.file}: '{fault.label}' marks no pixel; redraw it")
        labels = [self.renamed.get(fault.label.casefold(), fault.label) for fault in faults]
        pairs = zip(faults, labels, strict=True)
        return [replace(fault, label=label) for fault, label in pairs if label is not None]

    def _other_size(self, marked: Any, shape: Shape) -> MismatchError:
        return MismatchError(
            f"{self.file}: marks an image of {marked[1]}×{marked[0]} and its cell is "
            f"{shape[1]}×{shape[0]}; mark this image"
        )


@dataclass(frozen=True)
class Entry:
    """What a tool's file says of one image.

    Attributes:
        marking: None if the image is listed and nobody has labelled it.
        subset: the part of a split, in the file's words.
        other_name: tried if no cell is called ``image``.
    """

    image: str
    marking: Marking | None
    subset: str = ""
    other_name: str = ""


def whole_cell(tags: Iterable[str], drawn: Sequence[Fault], shape: Shape) -> list[Fault]:
    """Turn an image's tags into faults that are somewhere on it, unless they are drawn too."""
    placed = {fault.label.casefold() for fault in drawn}
    everywhere = np.ones(shape, dtype=bool)
    return [Fault(tag, everywhere, "box") for tag in tags if tag.casefold() not in placed]


def reading_marks(path: Path) -> AbstractContextManager[None]:
    """Report whatever goes wrong in the block as a fault of this file."""
    return reading(path, "cannot be read as marks", "save it again")


def read_marks(path: Path) -> Any:
    """Read a labelling tool's JSON."""
    with reading_marks(path):
        content = _content(path)
        try:
            return json.loads(content)
        except UnicodeDecodeError:  # Old LabelMe on Windows wrote the system's code page.
            return json.loads(content.decode("cp1252"))


def read_xml(path: Path) -> ElementTree.Element:
    """Read a labelling tool's XML."""
    with reading_marks(path):
        return ElementTree.fromstring(_content(path))


def _content(path: Path) -> bytes:
    if path.stat().st_size > MAX_MARKS_MB * 2**20:
        raise InputError(f"{path}: larger than {MAX_MARKS_MB} MB; split it")
    return path.read_bytes()
