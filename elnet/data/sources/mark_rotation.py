"""Whether marks were drawn on an image as it is shown, or as it is stored before its EXIF turn.

Tools differ, and files do not say. Even a stated size is often that of the other way up.
"""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
import scipy

from elnet.errors import InputError
from elnet.io.annotations.marks import Marking
from elnet.io.annotations.masks import has_own_turn
from elnet.io.annotations.shapes import line_width
from elnet.io.files import reading
from elnet.io.images.decoders import decode
from elnet.io.images.pixels import SIDEWAYS, read_image

log = logging.getLogger(__name__)

Frame = Literal["shown", "stored"]

# Marks speak for the way up in which they stand out this many times more from their surroundings,
CLEARER = 1.5
# and the cells settle it if chance would be as one-sided this seldom. That takes eight cells.
MAX_CHANCE = 0.01
# Shapes that lose more than this share of their pixels reach beyond the image.
CUT_OFF = 0.05
# A mark's surroundings are this many lines wide.
SURROUNDINGS = 3


@dataclass(frozen=True)
class _Reading:
    """A cell's marks taken one way up: their pixels, and how far these stand out."""

    marking: Marking
    pixels: int
    contrast: float


Readings = dict[Frame, _Reading]


def on_shown_images(
    markings: Mapping[Path, Marking], drawn_on: Literal["auto"] | Frame
) -> dict[Path, Marking]:
    """Turn the marks of cells that have an EXIF orientation, where they need it."""
    turned = {
        cell: _readings(cell, marking, orientation)
        for cell, marking in markings.items()
        if marking.file and (orientation := _orientation(cell)) in range(2, 9)
    }
    unsure = {cell: own for cell, own in turned.items() if len(own) > 1 and own["shown"].pixels}
    frame: Frame = "shown"
    if unsure:
        frame = _frame(unsure, list(turned.values())) if drawn_on == "auto" else drawn_on
    chosen = {
        cell: own.get(frame) or next(iter(own.values())) for cell, own in turned.items() if own
    }
    return {**markings, **{cell: one.marking for cell, one in chosen.items()}}


def _orientation(cell: Path) -> int:
    with reading(cell, "damaged or not an image", "replace or remove it"):
        return decode(cell)[1]


def _turns_itself(marking: Marking) -> bool:
    return marking.is_by_class and marking.file is not None and has_own_turn(marking.file)


def _readings(cell: Path, marking: Marking, orientation: int) -> Readings:
    """Return each way up in which the marks fit the cell."""
    image = read_image(cell)
    ways: dict[Frame, Marking] = {"shown": marking}
    if not _turns_itself(marking):
        ways["stored"] = replace(marking, orientation=orientation)
    if orientation in SIDEWAYS and marking.shape == image.shape[::-1] != image.shape:
        ways["shown"] = replace(marking, shape=None)
    readings: Readings = {}
    for frame, way in ways.items():
        try:
            marks = way.marks(image.shape)
        except InputError:  # If neither way fits, checking the marks says why.
            continue
        drawn = np.zeros(image.shape, dtype=bool)
        for mark in marks:
            drawn |= mark.mask & (not mark.mask.all())
        readings[frame] = _Reading(way, int(drawn.sum()), _contrast(image, drawn))
    return readings


def _contrast(image: np.ndarray, drawn: np.ndarray) -> float:
    side = 2 * SURROUNDINGS * line_width(image.shape) + 1
    around = (cv2.dilate(drawn.astype(np.uint8), np.ones((side, side), np.uint8)) > 0) & ~drawn
    if not around.any():
        return 0
    inside, outside = (image[where].mean(dtype=float) for where in (drawn, around))
    return round(float(abs(inside - outside)), 6)  # A flat image has none, whatever the rounding.


def _frame(unsure: Mapping[Path, Readings], every: Sequence[Readings]) -> Frame:
    cell, example = next(iter(unsure.items()))
    about = (
        f"{cell.parent}: {len(unsure)} marked image(s), such as {cell.name}, have an EXIF rotation"
    )
    if frame := _by_contrast(list(unsure.values())) or _by_fit(every):
        log.info("%s; their marks fit them as they are %s", about, frame)
        return frame
    # Today's labelling tools show an image turned. A mask or a size may come from a script.
    if any(_may_be_stored(own) for own in unsure.values()):
        raise InputError(
            f"{about}, and {example['shown'].marking.file} may be drawn with or without it; set "
            "data.drawn_on=shown if your tool turned the images as a viewer does, or else "
            "data.drawn_on=stored"
        )
    log.warning(
        "%s, and are taken to have been marked as a viewer shows them; if your tool did not turn "
        "them, set data.drawn_on=stored",
        about,
    )
    return "shown"


def _may_be_stored(own: Readings) -> bool:
    shown, stored = own["shown"].marking, own["stored"].marking
    return shown.is_by_class or shown.shape != stored.shape


def _by_contrast(unsure: Sequence[Readings]) -> Frame | None:
    votes = Counter(
        frame
        for own in unsure
        for frame, one in own.items()
        if one.contrast > CLEARER * min(other.contrast for other in own.values())
    )
    if not votes:
        return None
    frame, count = votes.most_common(1)[0]
    return frame if scipy.stats.binomtest(count, votes.total()).pvalue < MAX_CHANCE else None


def _by_fit(every: Sequence[Readings]) -> Frame | None:
    """Return the way up that alone holds the marks of some cells, if none says otherwise."""
    frames: set[Frame] = set()
    for own in every:
        if len(own) == 1:
            # A mask that has a turn of its own says nothing of those that have none.
            frames |= {f for f, one in own.items() if one.pixels and not _turns_itself(one.marking)}
        elif own and own["stored"].marking.shape:
            least = min(one.pixels for one in own.values())
            frames |= {frame for frame, one in own.items() if least < (1 - CUT_OFF) * one.pixels}
    return frames.pop() if len(frames) == 1 else None
