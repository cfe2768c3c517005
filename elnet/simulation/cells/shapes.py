"""The shapes that synthetic faults are drawn from. Points are ``(x, y)``, as shares of the side."""

import cv2
import numpy as np
from scipy.interpolate import make_interp_spline

from elnet.features.busbars import Busbars

SUBPIXEL_BITS = 4


def wander(start: np.ndarray, end: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the points of a smooth path that strays a little from the straight line."""
    knots = np.linspace(start, end, 5)
    knots[1:-1] += random.normal(0, 0.04 * np.linalg.norm(end - start), (3, 2))
    return make_interp_spline(range(5), knots, k=2)(np.linspace(0, 4, 40)).clip(0, 1)


def finger_shade(
    shape: tuple[int, ...], busbars: Busbars, random: np.random.Generator
) -> np.ndarray:
    """Return a broken finger's soft band: 1 at the break, and fading to 0 towards a busbar."""
    length, breadth = shape if busbars.horizontal else shape[::-1]
    stops = np.array([0.03, *busbars.centres, 0.97]) * length
    gap = random.integers(len(stops) - 1)
    start, end = random.permutation(stops[gap : gap + 2])
    along = (np.arange(length) - start) / ((end - start) * random.uniform(0.6, 1))
    centre, width = random.uniform(0.1, 0.9), random.uniform(0.007, 0.015)
    across = (np.arange(breadth) / breadth - centre) / width
    shade = np.outer(np.sqrt(along.clip(min=0)) * (along < 1), np.exp(-(across**2) / 2))
    return shade if busbars.horizontal else shade.T


def pixels(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the pixel that each point is in."""
    return (points * (np.array(shape[::-1]) - 1)).round().astype(np.int32)


def stroke(shape: tuple[int, ...], path: np.ndarray) -> np.ndarray:
    """Return a mask of a line as wide as a crack."""
    line = np.zeros(shape, dtype=np.uint8)
    return cv2.polylines(line, [pixels(path, shape)], False, [1], max(1, max(shape) // 150))


def subpixels(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return points in OpenCV's fixed-point form, for smooth lines."""
    return (points * shape[::-1] * 2**SUBPIXEL_BITS).astype(np.int32)
