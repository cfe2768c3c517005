"""What a cell's maps amount to, in numbers that a criterion can be set on."""

from dataclasses import dataclass, fields
from functools import cached_property, reduce

import cv2
import numpy as np

from elnet.maps.classes import CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT, WIDESPREAD, role_of
from elnet.maps.cracks import (
    box_around,
    centre_lines,
    crack_mode,
    cut_off_areas,
    isolated_area,
    length_of,
    share_of,
)
from elnet.maps.verdict import SCALE, surest_count, without_rim
from elnet.tasks.task import Legend

# A patch with fewer pixels inside the rim, on a cell of SCALE a side, is noise.
SPECK = 12
# A row is a busbar if the map says so along this share of it. Pads and damage hide the rest.
BUSBAR_COVER = 0.3
# Corrosion and failed interconnects both starve a cell of current. Where one dims more of the cell
# than this, its fringe passes for the other.
DOMINANT_SHARE = 1 / 3


@dataclass(frozen=True)
class Measures:
    """One cell. A measure is None if the model has no class for it.

    Attributes:
        crack_length: in long sides of the cell.
        inactive_area: a share of the cell, like the other areas.
        isolated_area: what the cracks could cut off; None for a cracked cell with no busbars.
        fingers: how many are broken. Neighbours that touch count as one.
        crack_mode: the worst of A, B and C, or empty with no crack. An inactive area implies one.
        interconnect_area: what failed ribbons or solder joints leave dim.
    """

    crack_length: float | None
    inactive_area: float | None
    isolated_area: float | None
    corrosion_area: float | None
    fingers: int | None
    crack_mode: str | None
    interconnect_area: float | None = None


MEASURES = tuple(field.name for field in fields(Measures))


def measured_by(legend: Legend) -> tuple[str, ...]:
    """Return a model's columns of measures. Only one that maps interconnects has theirs."""
    maps_them = INTERCONNECT in map(role_of, legend.classes)
    return tuple(name for name in MEASURES if maps_them or name != "interconnect_area")


@dataclass(frozen=True)
class BusbarLines:
    """Which rows of a cell are busbars, or which columns if they are not ``horizontal``."""

    horizontal: bool
    lines: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> "BusbarLines":
        """Straighten a map's busbars, and carry them across the whole cell."""
        rows, columns = mask.mean(axis=1), mask.mean(axis=0)
        horizontal = bool(rows.var() >= columns.var())
        return cls(horizontal, (rows if horizontal else columns) >= BUSBAR_COVER)

    @cached_property
    def middles(self) -> np.ndarray:
        """The middle of each busbar, in pixels from the cell's edge."""
        edges = np.flatnonzero(np.diff(self.lines, prepend=False, append=False))
        return np.asarray(edges.reshape(-1, 2).mean(axis=1))

    def mask(self, shape: tuple[int, ...]) -> np.ndarray:
        """Mark their pixels."""
        return np.broadcast_to(self.lines[:, None] if self.horizontal else self.lines, shape)


def decide(maps: np.ndarray, legend: Legend, sure: float | None = None) -> np.ndarray:
    """Turn ``(classes, height, width)`` probabilities into booleans, without the specks.

    Args:
        maps: one cell's.
        legend: their classes.
        sure: for a cell that is not flagged, the probability that a patch of a defect must reach.
            There a faint patch is usually a grain, and on a damaged cell more of the damage.
    """
    found, side = maps > 0.5, max(maps.shape[1:])
    is_inside = np.zeros(maps.shape[1:], dtype=bool)
    without_rim(is_inside)[:] = True
    for name, plane, probabilities in zip(legend.classes, found, maps, strict=True):
        if not plane.any():
            continue
        box = box_around(plane)  # Most marks are small.
        marked = plane[box]
        count, patches = cv2.connectedComponents(marked.view(np.uint8))
        sizes = np.bincount(patches[marked & is_inside[box]], minlength=count)
        is_kept = sizes >= SPECK * (side / SCALE) ** 2
        if sure is not None and name in legend.defects:
            is_kept &= np.bincount(patches[probabilities[box] >= sure], minlength=count) > 0
        elif role_of(name) == CRACK:
            is_kept = sizes > 0
        if not is_kept[1:].all():
            marked[marked] = is_kept[patches[marked]]
        if role_of(name) in WIDESPREAD and np.count_nonzero(plane) < surest_count(side, name) / 2:
            plane[:] = False
    _keep_dominant(found, legend)
    return found


def _keep_dominant(found: np.ndarray, legend: Legend) -> None:
    """Clear the lesser of the widespread faults, if the greater covers much of the cell."""
    masks = {role: of_role(found, legend, role) for role in WIDESPREAD}
    shares = {role: share_of(mask) for role, mask in masks.items() if mask is not None}
    if len(shares) > 1 and max(shares.values()) > DOMINANT_SHARE:
        lesser = min(shares, key=shares.__getitem__)
        found[[role_of(name) == lesser for name in legend.classes]] = False


def of_role(found: np.ndarray, legend: Legend, role: str) -> np.ndarray | None:
    """Join the planes of the classes that mean ``role``, if there are any."""
    planes = [plane for plane, name in enumerate(legend.classes) if role_of(name) == role]
    return reduce(np.logical_or, (found[plane] for plane in planes)) if planes else None


def lit_level(image: np.ndarray) -> float:
    """Return how bright a cell is where it is lit: the mean of its pixels above the mean."""
    image = image.astype(np.float32, copy=False)
    mean = cv2.mean(image)[0]
    lit = cv2.threshold(image, mean, 0, cv2.THRESH_TOZERO)[1]
    return float(cv2.sumElems(lit)[0] / count) if (count := cv2.countNonZero(lit)) else mean


def measure(image: np.ndarray, found: np.ndarray, legend: Legend, busbars: BusbarLines) -> Measures:
    """Measure a cell, given its picture and the booleans of its maps at one size."""
    cracks, inactive, fingers, corrosion, unfed = (
        of_role(found, legend, role) for role in (CRACK, INACTIVE, FINGER, CORROSION, INTERCONNECT)
    )
    length = isolated = mode = None
    if cracks is not None:
        length, isolated, mode = _of_cracks(image, cracks, inactive, busbars)
        mode = _named_mode(found, legend) or mode
    return Measures(
        crack_length=_rounded(length),
        inactive_area=None if inactive is None else _rounded(share_of(inactive)),
        isolated_area=_rounded(isolated),
        corrosion_area=None if corrosion is None else _rounded(share_of(corrosion)),
        fingers=None if fingers is None else _count(fingers),
        crack_mode=mode,
        interconnect_area=None if unfed is None else _rounded(share_of(unfed)),
    )


def _count(marks: np.ndarray) -> int:
    return (
        cv2.connectedComponents(marks[box_around(marks)].view(np.uint8))[0] - 1
        if marks.any()
        else 0
    )


def _of_cracks(
    image: np.ndarray, cracks: np.ndarray, inactive: np.ndarray | None, busbars: BusbarLines
) -> tuple[float, float | None, str]:
    cut_off = np.zeros_like(cracks) if inactive is None else cut_off_areas(inactive)
    if not (cracks.any() or cut_off.any()):
        return 0, 0, ""
    isolated = None
    if busbars.lines.any():
        bounds = cv2.dilate(cut_off.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
        isolated = isolated_area((cracks | bounds) & ~cut_off, busbars.lines, busbars.horizontal)
    light = image / (lit_level(image) or 1)
    lines = centre_lines(cracks)
    mode = crack_mode(light, cracks, lines, cut_off, busbars.mask(image.shape))
    return length_of(lines) / max(image.shape), isolated, mode


def _named_mode(found: np.ndarray, legend: Legend) -> str:
    """Return the worst mode that the model has mapped, if its classes are ``Crack A`` and so on."""
    cracks = (name for name, plane in zip(legend.classes, found, strict=True) if plane.any())
    endings = {name.strip()[-1].upper() for name in cracks if role_of(name) == CRACK}
    return max(endings & set("ABC"), default="")


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 4)
