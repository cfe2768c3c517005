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
from elnet.io.annotations.shapes import Shape, is_rectangle
from elnet.io.files import reading
from elnet.io.images.pixels import SIDEWAYS, as_shown
from elnet.tasks.class_names import letters, means_sound

MAX_MARKS_MB = 500
# The label of pixels that count for no class, in training or in scores.
IGNORED = ""
# What tools and people call the marks that say "no fault here", as `letters` gives them.
BACKGROUND_NAMES = ("background", "bg", "erase", "eraser")


class MismatchError(InputError):
    """One cell's labels disagree with its mask, so neither can be trusted."""


@dataclass(frozen=True)
class Fault:
    """A marked fault: its class, and its pixels as booleans of the cell's size.

    Attributes:
        extent: ``exact`` if the fault is those pixels, ``box`` if it is somewhere among them, and
            ``doubt`` if it may be or may not.
        layer: a mark on a higher layer hides one on a lower.
    """

    label: str
    mask: np.ndarray
    extent: Literal["exact", "box", "doubt"] = "exact"
    layer: int = 0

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
        orientation: the image's EXIF orientation, if the marks were drawn without that turn.
        erasers: further labels, in lower case, that mean background.
        boxed: labels, in lower case, whose upright rectangles are boxes whatever the file says.
    """

    file: Path | None = None
    draw: Callable[[Shape], list[Fault]] | None = None
    shape: Shape | None = None
    is_by_class: bool = False
    renamed: Mapping[str, str | None] = field(default_factory=dict)
    looked_for: tuple[str, ...] = ()
    somewhere: tuple[str, ...] = ()
    orientation: int = 1
    erasers: tuple[str, ...] = ()
    boxed: tuple[str, ...] = ()

    def faults(self, shape: Shape) -> list[Fault]:
        """Return each separate fault of a cell image of this height and width."""
        sure = [mark for mark in self.marks(shape) if mark.is_sure]
        return [patch for mark in sure for patch in mark.patches()] if self.is_by_class else sure

    def marks(self, shape: Shape) -> list[Fault]:
        """Return all that is marked, with what is in doubt or ignored."""
        if self.file is None or self.draw is None:
            return [Fault(label, np.ones(shape, dtype=bool), "box") for label in self.somewhere]
        faults = [self._as_meant(fault) for fault in self._with_holes(self._drawn(shape))]
        labels = [self.renamed.get(fault.label.casefold(), fault.label) for fault in faults]
        pairs = zip(faults, labels, strict=True)
        return [replace(fault, label=label) for fault, label in pairs if label is not None]

    def _drawn(self, shown: Shape) -> list[Fault]:
        assert self.file is not None
        assert self.draw is not None
        shape = (shown[1], shown[0]) if self.orientation in SIDEWAYS else shown
        if self.shape not in (None, shape):
            raise self._other_size(self.shape, shape)
        with reading_marks(self.file):
            faults = self.draw(shape)
        for fault in faults:
            if fault.mask.shape != shape:
                raise self._other_size(fault.mask.shape, shape)
            if not fault.mask.any():
                raise MismatchError(f"{self.file}: '{fault.label}' marks no pixel; redraw it")
        return [replace(fault, mask=as_shown(fault.mask, self.orientation)) for fault in faults]

    def _with_holes(self, marks: Sequence[Fault]) -> list[Fault]:
        """Cut what is marked as background out of the marks beneath it."""
        erasers = {place: mark for place, mark in enumerate(marks) if self._erases(mark)}
        cut = []
        for place, mark in enumerate(marks):
            holes = [
                eraser.mask
                for own, eraser in erasers.items()
                if place not in erasers and _lies_over(eraser, mark, is_later=own > place)
            ]
            cut.append(replace(mark, mask=mark.mask & ~np.any(holes, axis=0)) if holes else mark)
        return [mark for mark in cut if mark.mask.any()]

    def _erases(self, mark: Fault) -> bool:
        is_named = letters(mark.label) in BACKGROUND_NAMES or mark.label.casefold() in self.erasers
        # A box around something sound takes in its surroundings, and a tag the whole image.
        is_sound = mark.extent == "exact" and means_sound(mark.label)
        return (is_named or is_sound) and not mark.mask.all()

    def _as_meant(self, mark: Fault) -> Fault:
        is_box = mark.label.casefold() in self.boxed and is_rectangle(mark.mask)
        return replace(mark, extent="box") if is_box else mark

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
        classes: all that the file declares, whether or not they are marked.
    """

    image: str
    marking: Marking | None
    subset: str = ""
    other_name: str = ""
    classes: tuple[str, ...] = ()


def stated_shape(height: object, width: object) -> Shape | None:
    """Read an image's size from a file. Tools that do not know it write null, 0 or nothing."""
    try:
        down, across = (round(float(str(side))) for side in (height, width))
    except (ValueError, OverflowError):
        return None
    return (down, across) if min(down, across) > 0 else None


def _lies_over(eraser: Fault, mark: Fault, is_later: bool) -> bool:
    """Go by layers, or else by order, where the shapes do not show that order to be chance."""
    if eraser.layer != mark.layer:
        return eraser.layer > mark.layer
    shared, own, other = (eraser.mask & mark.mask).sum(), eraser.mask.sum(), mark.mask.sum()
    is_hole, is_backdrop = shared == own < other, own >= other and 2 * shared > other
    return bool(is_hole or (is_later and not is_backdrop))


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
