"""Photographing a panel: where the camera stands, and what its lens bends."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.plane.perspective import project
from elnet.simulation.camera.camera import Camera
from elnet.simulation.modules.panel import Panel

# The camera's distance, in widths of the module.
DISTANCE = 1.6


@dataclass(frozen=True)
class Shot(Camera):
    """A camera that is aimed at a module.

    Attributes:
        tilt: degrees between the module's normal and the camera's axis.
        roll: degrees by which the camera is turned.
        barrel: distortion in the division model, which is not the one that elnet fits.
        fill: the share of the frame's width or height that the module takes; 1 crops to it.
        neighbour: the gap, in cell heights, to the next module; None for none.
        caption: the brightness of a strip of text along the bottom; None for none.
    """

    width: int = 1600
    tilt: float = 0
    roll: float = 0
    barrel: float = 0
    fill: float = 0.8
    portrait: bool = False
    neighbour: float | None = None
    caption: float | None = None


@dataclass(frozen=True)
class Scene:
    """A synthetic photo, grey or RGB, and its cells' true ``(rows, cols, 4, 2)`` corners."""

    pixels: np.ndarray
    corners: np.ndarray

    def corner_errors(self, found: np.ndarray) -> np.ndarray | None:
        """Return each found corner's error in cell widths, or None if the counts are wrong."""
        if found.shape != self.corners.shape:
            return None
        sides = np.linalg.norm(self.corners - np.roll(self.corners, 1, axis=2), axis=-1)
        return np.linalg.norm(found - self.corners, axis=-1) / sides.max(axis=-1).mean()


def photograph(panel: Panel, shot: Shot, random: np.random.Generator) -> Scene:
    """Take a photo of ``panel``."""
    panel = panel.transposed if shot.portrait else panel
    return photograph_part(panel, panel.corners, shot, random)


def photograph_part(
    panel: Panel, corners: np.ndarray, shot: Shot, random: np.random.Generator
) -> Scene:
    """Frame the cells of ``panel``, and say where any ``(..., 2)`` of its points are seen."""
    homography, size = _framing(panel, shot, random)
    middle, unit = (np.array(size) - 1) / 2, np.linalg.norm(size) / 2

    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size))
    offsets = (np.dstack([x, y]) - middle.astype(np.float32)) / np.float32(unit)
    squared = offsets[..., 0] ** 2 + offsets[..., 1] ** 2
    ideal = offsets / (1 - np.float32(shot.barrel) * squared)[..., None]
    sources = cv2.perspectiveTransform(ideal, np.linalg.inv(homography))
    light = cv2.remap(panel.image, sources, None, cv2.INTER_LINEAR)
    if shot.neighbour is not None:
        step = _step_to_neighbour(panel, shot.neighbour, random)
        beside = cv2.remap(panel.image, sources + step, None, cv2.INTER_LINEAR)
        light = np.maximum(light, beside)

    ideal_corners = project(homography, corners)
    radius_squared = (ideal_corners**2).sum(axis=-1, keepdims=True)
    seen = ideal_corners * 2 / (1 + np.sqrt(1 + 4 * shot.barrel * radius_squared))
    pixels = shot.record(shot.focus(light, squared), random)
    return Scene(_captioned(pixels, shot), seen * unit + middle)


def _framing(panel: Panel, shot: Shot, random: np.random.Generator) -> tuple[np.ndarray, list[int]]:
    """Return the homography from the panel to half diagonals of the photo, and the photo's size."""
    low, high = panel.corners.min(axis=(0, 1, 2)), panel.corners.max(axis=(0, 1, 2))
    heading = random.uniform(0, 2 * np.pi)
    tilt = cv2.Rodrigues(np.radians(shot.tilt) * np.array([np.cos(heading), np.sin(heading), 0]))[0]
    rotation = cv2.Rodrigues(np.array([0, 0, np.radians(shot.roll)]))[0] @ tilt
    homography = np.column_stack([rotation[:, :2], [0, 0, DISTANCE * (high - low).max()]])
    homography = homography @ _shift(-(low + high) / 2)

    seen = project(homography, panel.corners).reshape(-1, 2)
    extent = np.ptp(seen, axis=0)
    frame = extent / shot.fill
    if shot.fill < 1:
        frame = np.maximum(frame, frame.max() * 2 / 3)
    off_centre = random.uniform(-0.2, 0.2, 2) * (frame - extent)
    scale = 2 / np.hypot(*frame)
    homography = _shift(off_centre - (seen.min(axis=0) + seen.max(axis=0)) / 2) @ homography
    size = [round(side) for side in shot.width * frame / frame.max()]
    return np.diag([scale, scale, 1]) @ homography, size


def _shift(offset: np.ndarray) -> np.ndarray:
    return np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]])


def _step_to_neighbour(panel: Panel, gap: float, random: np.random.Generator) -> np.ndarray:
    axis, cell = random.integers(2), np.ptp(panel.corners[0, 0], axis=0).max()
    step = np.full(2, random.normal(0, 0.1) * cell)
    step[axis] = random.choice([-1, 1]) * (np.ptp(panel.corners[..., axis]) + gap * cell)
    return step.astype(np.float32)


def _captioned(pixels: np.ndarray, shot: Shot) -> np.ndarray:
    if shot.caption is None:
        return pixels
    strip = np.full((shot.width // 25, pixels.shape[1]), round(255 * shot.caption), dtype=np.uint8)
    ink, baseline = 0 if shot.caption > 0.5 else 255, round(0.7 * len(strip))
    cv2.putText(strip, "SN 0047-B  8.5 A  12 s", (10, baseline), 0, len(strip) / 45, ink, 2)
    lettering = strip[..., None].repeat(3, axis=2) if shot.magenta else strip
    return np.concatenate([pixels, shot.digitise(lettering / np.float32(255))])
