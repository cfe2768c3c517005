"""What a module's other cells say about each cell's maps."""

from collections.abc import Collection, Iterable

import cv2
import numpy as np

from elnet.maps.classes import (
    CRACK,
    FINGER,
    INACTIVE,
    INTERCONNECT,
    MAX_INACTIVE_LEVEL,
    WIDESPREAD,
    role_of,
)
from elnet.maps.measures import lit_level
from elnet.maps.shared_lines import SHARE_OF_CELLS, SharedLines
from elnet.maps.verdict import SCALE, surest_count, without_rim
from elnet.tasks.task import Legend

# All lengths are in pixels of a cell of SCALE a side.
# What is found at one place in this share of at least this many cells is their design.
DESIGN_SHARE, MIN_CELLS = 0.75, 12
# So is what this share have as they are or turned by half a turn. Chance gives that more often.
EITHER_WAY_SHARE = 0.95
# Cells are cut this far apart from each other.
PLAY = 2
# No widespread fault is among them: corrosion and failed joints do strike every cell alike.
MISTAKEN_FOR_DESIGN = (CRACK, INACTIVE, FINGER)
# A chamfer lies within this share of the side from its corner, along both edges together. It
# holds a disc of this radius, as no busbar or gap does, and the wafer is dim for twice that around.
CHAMFER_REACH, CHAMFER_RADIUS = 0.4, 7
# An area is plainly inactive with under this share of the light that the other cells have there,
# if it holds a disc of this radius and has this many pixels, as grains do not.
PLAINLY_DARK, DARK_RADIUS, DARK_PIXELS = 0.35, 4, 600
# Alone, a cell with a failed ribbon looks much like one that is unevenly lit. Where a network
# suspects a failed interconnect, and the cell has under this share of the light that the others
# have there, the odds grow by this factor. That is what takes a suspicion to a finding.
SUSPECTED, DIMMED, CONFIRMATION = 0.25, 0.85, 8


def in_context(maps: np.ndarray, images: np.ndarray, dead: np.ndarray, legend: Legend) -> None:
    """Correct a module's maps in place. A dead cell is inactive all over, and shows nothing else.

    Args:
        maps: ``(cells, classes, height, width)`` probabilities.
        images: ``(cells, height, width)`` grey levels, on one scale.
        dead: which cells give no light.
        legend: the maps' classes.
    """
    live, roles = np.flatnonzero(~dead), [role_of(name) for name in legend.classes]
    levels = np.array([lit_level(image) or 1 for image in images], dtype=np.float32)
    lights = (images[live] if dead.any() else images) / levels[live, None, None]
    usual = lights.mean(axis=0) if len(live) >= MIN_CELLS else None
    floor = None if usual is None else PLAINLY_DARK * usual
    # An inactive area must be dark against the module, not only against its cell.
    limit = MAX_INACTIVE_LEVEL * np.median(levels[live]) if len(live) else 0
    maps[dead] = 0
    for plane in (plane for plane, role in enumerate(roles) if role == INACTIVE):
        maps[dead, plane] = 1
        for cell, light in zip(live, lights, strict=True):
            own = maps[cell, plane]
            if own.max() > 0.5:
                own[cv2.blur(images[cell], (3, 3)) > limit] = 0
            if floor is not None:
                _add_plainly_dark(own, light < floor, maps[cell], legend)
    if usual is None:
        return
    _drop_design([maps[cell] for cell in live], lights, roles)
    for plane in (plane for plane, role in enumerate(roles) if role == INTERCONNECT):
        for cell, light in zip(live, lights, strict=True):
            _confirm_dimmed(maps[cell, plane], light, usual)


def _confirm_dimmed(interconnect: np.ndarray, light: np.ndarray, usual: np.ndarray) -> None:
    """Raise a cell's suspected strip, if its light there is lower than the other cells'."""
    suspected = interconnect > SUSPECTED
    if not surest_count(max(light.shape), INTERCONNECT) <= np.count_nonzero(suspected) < light.size:
        return
    inside, outside = (light[part].sum() / usual[part].sum() for part in (suspected, ~suspected))
    if inside < DIMMED * outside:
        odds = CONFIRMATION * interconnect[suspected]
        interconnect[suspected] = odds / (odds + 1 - interconnect[suspected])


def _drop_design(maps: list[np.ndarray], lights: np.ndarray, roles: list[str | None]) -> None:
    """Clear from the maps of the live cells whatever those cells share."""
    chamfers, lines = _chamfers(lights), SharedLines(lights)
    for plane in (plane for plane, role in enumerate(roles) if role in MISTAKEN_FOR_DESIGN):
        each = enumerate(own[plane] > 0.5 for own in maps)
        found = {cell: marked for cell, marked in each if marked.any()}
        design = chamfers | _repeated(found.values(), lights.shape)
        for cell, marked in found.items():
            if (marked & design).any():
                maps[cell][plane][design] = 0
            if roles[plane] == CRACK:
                lines.drop_from(maps[cell][plane], cell)


def _add_plainly_dark(
    inactive: np.ndarray, dark: np.ndarray, maps: np.ndarray, legend: Legend
) -> None:
    """Mark what a network can miss: a dark strip along an edge looks like a module's border."""
    least = DARK_PIXELS * (max(dark.shape) / SCALE) ** 2
    if np.count_nonzero(dark) < least:
        return
    for name, plane in zip(legend.classes, maps, strict=True):
        if role_of(name) in WIDESPREAD:
            dark &= plane <= 0.5
    wide = cv2.morphologyEx(dark.view(np.uint8), cv2.MORPH_OPEN, _disc(DARK_RADIUS, dark.shape))
    count, patches = cv2.connectedComponents(wide)
    is_wide = wide.view(bool)
    sizes = np.bincount(without_rim(patches)[without_rim(is_wide)], minlength=count)
    inactive[is_wide] = np.where((sizes >= least)[patches[is_wide]], 1, inactive[is_wide])


def _chamfers(lights: np.ndarray) -> np.ndarray:
    is_dark = _in_most(((one < MAX_INACTIVE_LEVEL).view(np.uint8) for one in lights), lights.shape)
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in is_dark.shape)
    in_corner = down[:, None] + across < CHAMFER_REACH * max(is_dark.shape)
    disc = _disc(CHAMFER_RADIUS, is_dark.shape)
    chamfers = cv2.morphologyEx((is_dark & in_corner).view(np.uint8), cv2.MORPH_OPEN, disc)
    return cv2.dilate(chamfers, disc, iterations=2) > 0


def _repeated(found: Collection[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Mark what most of ``shape[0]`` cells have, given the masks of those that have anything."""
    if len(found) < min(DESIGN_SHARE, EITHER_WAY_SHARE) * shape[0]:
        return np.zeros(shape[1:], dtype=bool)
    play = _disc(PLAY, shape[1:])
    near = (cv2.dilate(cell.view(np.uint8), play) for cell in found)
    return cv2.dilate(_in_most(near, shape).view(np.uint8), play) > 0


def _in_most(masks: Iterable[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Mark what most of ``shape[0]`` cells have, as they are or turned by half a turn."""
    as_is, either_way = np.zeros((2, *shape[1:]), dtype=np.uint16)
    for mask in masks:
        as_is += mask
        either_way += mask | cv2.flip(mask, -1)
    alternates = (either_way >= EITHER_WAY_SHARE * shape[0]) & (as_is >= SHARE_OF_CELLS * shape[0])
    return np.asarray(alternates | (as_is >= DESIGN_SHARE * shape[0]))


def _disc(radius: int, shape: tuple[int, ...]) -> np.ndarray:
    width = 2 * round(radius * max(shape) / SCALE) + 1
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
