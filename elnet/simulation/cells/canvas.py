"""Synthetic designs and damage, painted on a cell and on its truth together."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from elnet.features.busbars import find_busbars
from elnet.maps.classes import BUSBAR, CRACK, FINGER, INACTIVE
from elnet.maps.truth import ABSENT, MARKED, UNKNOWN
from elnet.simulation.cells.designs import outline_shade, wires
from elnet.simulation.cells.faults import FINGER_DEPTH, crack_parts
from elnet.simulation.cells.shapes import finger_shade

# An area that keeps less of its light than the first is inactive, and more than the second is not.
DARK, LIT = 0.35, 0.6
FINGERS_SHARE = 0.15


class Canvas:
    """A copy of a cell and of its ``(height, width, classes)`` truth, to be painted on.

    Args:
        roles: which of elnet's classes each plane is. Only what has exactly one is painted.
    """

    def __init__(self, image: np.ndarray, truth: np.ndarray, roles: Sequence[str | None]) -> None:
        self.image, self.truth = image.copy(), truth.copy()
        self._planes = {role: i for i, role in enumerate(roles) if roles.count(role) == 1}
        found = find_busbars(image)
        self._busbars = replace(found, horizontal=True)
        # Views in which the busbars are level.
        self._image = self.image if found.horizontal else self.image.T
        self._truth = self.truth if found.horizontal else self.truth.swapaxes(0, 1)

    def redesign(self, random: np.random.Generator) -> None:
        """Give the cell another outline, more wires, or both. Neither is a defect."""
        has_outline, has_wires = [(True, False), (False, True), (True, True)][random.integers(3)]
        if has_wires:
            lines, shade = wires(self._image.shape, random)
            self._darken(1 - random.uniform(0.15, 0.6) * shade, random.uniform(0.6, 1.3))
            self._mark(BUSBAR, lines)
        if has_outline:
            shade = outline_shade(self._image.shape, random)
            self._darken(1 - random.uniform(0.5, 0.95) * shade, random.uniform(0.6, 2.5))
            self._truth[shade > 0.5] = ABSENT

    def damage(self, random: np.random.Generator) -> None:
        """Add cracks, with the areas that they cut off, or broken fingers."""
        if random.random() < FINGERS_SHARE and FINGER in self._planes:
            for _ in range(random.integers(1, 6)):
                shade = finger_shade(self._image.shape, self._busbars, random)
                self._darken(1 - random.uniform(*FINGER_DEPTH) * shade, 0.6)
                self._mark(FINGER, shade > 0.35)
        elif CRACK in self._planes:
            for _ in range(random.choice([1, 1, 2, 3])):
                self._crack(random)

    def _crack(self, random: np.random.Generator) -> None:
        line, cut_off = crack_parts(self._image.shape, self._busbars, random)
        kept = random.uniform(0.03, DARK) if random.random() < 0.5 else random.uniform(DARK, 0.95)
        if kept < LIT and INACTIVE not in self._planes:
            kept = 1
        light = (1 - random.uniform(0.2, 0.65) * line / 255) * np.where(cut_off, kept, 1)
        self._darken(light, random.uniform(0.6, 1.2))
        stroke = cv2.dilate((line > 127).astype(np.uint8), np.ones((2, 2))) > 0
        self._mark(CRACK, stroke, MARKED if kept >= LIT or not cut_off.any() else UNKNOWN)
        if kept < LIT:
            self._truth[cut_off > 0] = self._truth[cut_off > 0].clip(max=UNKNOWN)
            self._mark(INACTIVE, cut_off > 0, MARKED if kept < DARK else UNKNOWN)

    def _darken(self, light: np.ndarray, blur: float) -> None:
        self._image *= cv2.GaussianBlur(light.astype(np.float32), (0, 0), blur)

    def _mark(self, role: str, pixels: np.ndarray, state: int = MARKED) -> None:
        if role in self._planes:
            plane = self._truth[..., self._planes[role]]
            plane[pixels] = plane[pixels].clip(min=state)
