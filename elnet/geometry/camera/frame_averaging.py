"""Making one photo of several frames, taken with the current on and off."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np

from elnet.errors import InputError
from elnet.geometry.camera.frame_alignment import Motion, Reference
from elnet.geometry.plane.perspective import Reduced
from elnet.io.images.decoders import count_pages
from elnet.io.images.depths import white_level
from elnet.io.images.pixels import read_pixels

MAX_FRAMES = 2000
# Correlations after alignment. Frames of one scene reach the first unless noise drowns them.
SAME_SCENE, MIN_LIKENESS = 0.9, 0.5
FULL_SCALE = 65535


@dataclass(frozen=True)
class Frame:
    """An image file, or one of the ``pages`` of a TIFF."""

    path: Path
    page: int = 0
    pages: int = 1

    def __str__(self) -> str:
        return f"{self.path}, page {self.page + 1}" if self.pages > 1 else str(self.path)


@dataclass(frozen=True)
class Combined:
    """The mean lit frame less the mean unlit one.

    Attributes:
        pixels: float32 if the frames are; else uint16, with the frames' full scale at 65535.
        first: the first lit frame as it was taken, with which the others were aligned.
        on: how many frames were lit.
        off: how many were not.
        moved: how many had to be aligned.
    """

    pixels: np.ndarray
    first: np.ndarray
    on: int
    off: int
    moved: int


def frames_in(paths: Sequence[Path]) -> list[Frame]:
    """List every page of every file."""
    frames = [
        Frame(path, n, pages)
        for path in paths
        for pages in [count_pages(path)]
        for n in range(pages)
    ]
    if len(frames) > MAX_FRAMES:
        raise InputError(f"{paths[0]}: over {MAX_FRAMES} frames; combine them in parts")
    return frames


def parse_sequence(sequence: str) -> list[bool]:
    """Read a text such as ``on,off`` as whether the current flows in each frame."""
    words = re.split(r"[\s,;]+", sequence.strip(" ,;").lower())
    if not {"on"} <= set(words) <= {"on", "off"}:
        raise InputError(f"--sequence {sequence}: write on, or a cycle such as on,off or off,on,on")
    return [word == "on" for word in words]


def by_current(frames: list[Frame], sequence: str) -> tuple[list[Frame], list[Frame]]:
    """Sort frames into those with the current on and off, by a sequence that repeats."""
    states = parse_sequence(sequence)
    if len(frames) < len(states):
        raise InputError(
            f"{frames[0].path}: has {len(frames)} frame(s), fewer than --sequence {sequence} "
            "names; give all the frames, or leave it out"
        )
    pairs = list(zip(frames, cycle(states), strict=False))
    return [one for one, is_on in pairs if is_on], [one for one, is_on in pairs if not is_on]


def combine(
    on: Sequence[Frame], off: Sequence[Frame], correct: Callable[[np.ndarray, object], np.ndarray]
) -> Combined:
    """Align, average and subtract, holding one frame at a time. ``correct`` is for the sensor."""
    first = read_pixels(on[0].path, on[0].page)
    reference, white = Reference(first), white_level(first)

    def read(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        nonlocal white
        pixels = read_pixels(frame.path, frame.page)
        if (pixels.shape, pixels.dtype) != (first.shape, first.dtype):
            raise InputError(f"{frame}: its size or depth is not that of {on[0]}; leave it out")
        white = max(white, white_level(pixels))
        return pixels, correct(pixels, frame).astype(np.float32)

    # At night an unlit frame shows only the sensor, which does not move with the scene.
    of_scene, of_sensor, lit = np.zeros((3, *first.shape), np.float32)
    moved = 0
    for frame in off:
        pixels, values = read(frame)
        if motion := _motion_of_unlit(reference, pixels):
            of_scene += motion.undone(values) / len(off)
            moved += motion.homography is not None
        else:
            of_sensor += values / len(off)
    for index, frame in enumerate(on):
        pixels, values = read(frame)
        motion = reference.motion_of(pixels) if index else Motion(None, 1)
        if motion.likeness < MIN_LIKENESS:
            raise InputError(
                f"{frame}: does not show what {on[0]} does; leave it out, or check that the "
                "current was on in both"
            )
        lit += motion.undone(values - of_sensor) / len(on)
        moved += motion.homography is not None
    light = lit - of_scene
    darkest, brightest = np.percentile(Reduced.of(light, 100).image, [5, 95])
    if off and brightest <= -darkest:
        raise InputError(f"{on[0]}: is no brighter than {off[0]}; check which had the current on")
    if first.dtype.kind != "f":
        light = np.rint(light * (FULL_SCALE / white)).clip(0, FULL_SCALE).astype(np.uint16)
    return Combined(light.clip(min=0), first, len(on), len(off), moved)


def _motion_of_unlit(reference: Reference, pixels: np.ndarray) -> Motion | None:
    """Align by the whole scene in daylight, or by what is around the modules at dusk."""
    motion = reference.motion_of(pixels)
    if motion.likeness < SAME_SCENE:
        motion = max(motion, reference.motion_of(pixels, True), key=lambda one: one.likeness)
    return motion if motion.likeness >= MIN_LIKENESS else None
