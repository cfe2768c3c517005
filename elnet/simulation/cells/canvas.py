"""Synthetic designs and simulated faults, laid over a real cell and its truth together."""

from collections.abc import Sequence

import cv2
import numpy as np

from elnet.features.busbars import Busbars, find_busbars
from elnet.maps.classes import BUSBAR, CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT
from elnet.maps.truth import ABSENT, MARKED, UNKNOWN
from elnet.simulation.cells.overlay import fault_over
from elnet.simulation.cells.painted_designs import edge_light, outline_shade, pads, wires

# For each kind of fault: how often it is drawn, and the classes that a model needs to mark it.
FAULTS = {
    "crack_a": (0.38, {CRACK}),
    "crack_b": (0.12, {CRACK, INACTIVE}),
    "crack_c": (0.08, {CRACK, INACTIVE}),
    "shattered": (0.12, {CRACK, INACTIVE}),
    "fingers": (0.1, {FINGER}),
    "corrosion": (0.08, {CORROSION}),
    "edge_band": (0.015, {CORROSION}),
    "ribbon": (0.065, {INTERCONNECT}),
    "joints": (0.04, {INTERCONNECT}),
}


class Canvas:
    """A copy of a cell and of its ``(height, width, classes)`` truth, to be painted on.

    Args:
        roles: which of elnet's classes each plane is. Only what has exactly one is painted.
        busbars: the cell's, if they have been found already.
    """

    def __init__(
        self,
        image: np.ndarray,
        truth: np.ndarray,
        roles: Sequence[str | None],
        busbars: Busbars | None = None,
    ) -> None:
        self.image, self.truth = image.copy(), truth.copy()
        self._planes = {role: i for i, role in enumerate(roles) if roles.count(role) == 1}
        found = busbars or find_busbars(image)
        self._centres = found.centres
        # Views in which the busbars are level.
        self._image = self.image if found.horizontal else self.image.T
        self._truth = self.truth if found.horizontal else self.truth.swapaxes(0, 1)

    def redesign(self, random: np.random.Generator) -> None:
        """Give the cell some of: another outline, more wires, broad pads and dim edges.

        None of them is a defect.
        """
        has_outline, has_wires, has_pads, has_dim_edges = random.random(4) < (
            0.55,
            0.25,
            0.35,
            0.35,
        )
        if has_pads and self._centres:
            shade = pads(self._image.shape, self._centres, random)
            self._darken(1 - random.uniform(0.4, 0.9) * shade, random.uniform(0.6, 1.8))
        if has_dim_edges:
            self._image *= edge_light(self._image.shape, random)
        if has_wires:
            lines, shade = wires(self._image.shape, random)
            self._darken(1 - random.uniform(0.15, 0.6) * shade, random.uniform(0.6, 1.3))
            self._mark(BUSBAR, lines)
        if has_outline:
            shade = outline_shade(self._image.shape, random)
            self._darken(1 - random.uniform(0.4, 0.98) * shade, random.uniform(0.6, 2.5))
            self._truth[shade > 0.5] = ABSENT

    def damage(self, random: np.random.Generator) -> None:
        """Add one simulated fault, of any kind that the planes can describe."""
        shares = {
            kind: share for kind, (share, needs) in FAULTS.items() if needs <= {*self._planes}
        }
        if not shares:
            return
        kind = random.choice(list(shares), p=np.divide([*shares.values()], sum(shares.values())))
        fault = fault_over(self._image.shape, self._centres, str(kind), random)
        self._image[:] = np.minimum(self._image * fault.light, max(1, self._image.max()))
        if INACTIVE in fault.masks:  # What was marked in a piece that is now dark may not show.
            is_dark = fault.masks[INACTIVE]
            self._truth[is_dark] = self._truth[is_dark].clip(max=UNKNOWN)
        self._mark(INACTIVE, fault.dimmed, UNKNOWN)
        for role, mask in fault.masks.items():
            self._mark(role, mask)

    def _darken(self, light: np.ndarray, blur: float) -> None:
        self._image *= cv2.GaussianBlur(light.astype(np.float32), (0, 0), blur)

    def _mark(self, role: str, pixels: np.ndarray, state: int = MARKED) -> None:
        if role in self._planes:
            plane = self._truth[..., self._planes[role]]
            plane[pixels] = plane[pixels].clip(min=state)
