"""Smooth random fields and curves."""

import cv2
import numpy as np


def field(
    shape: tuple[int, ...], scale: float, random: np.random.Generator, stretch: float = 1
) -> np.ndarray:
    """Return smooth noise with a deviation of about 1.

    Args:
        shape: of the picture.
        scale: the size of a blotch, as a share of the picture's height.
        random: the source of the noise.
        stretch: how many times wider than high a blotch is.
    """
    height, width = shape
    step = np.maximum(1, scale * height * np.array([1, stretch]))
    if (
        step.min() > 24 and height > 32
    ):  # As smooth as this, it is quicker to make small and enlarge.
        small = field((height // 4 + 1, width // 4 + 1), scale, random, stretch)
        return cv2.resize(small, (width, height))
    knots = np.ceil(np.array(shape) / step).astype(int) + 3
    coarse = random.standard_normal(knots, dtype=np.float32)
    top, left = (random.uniform(0.5, 1.5, 2) * step).astype(int)
    fine = cv2.resize(coarse, None, fx=step[1], fy=step[0], interpolation=cv2.INTER_CUBIC)
    return fine[top : top + height, left : left + width]


def wave(count: int, scale: float, random: np.random.Generator) -> np.ndarray:
    """Return ``count`` values of noise that changes over ``scale`` of them."""
    knots = random.standard_normal(int(count / scale) + 3)
    return np.interp(np.arange(count) / scale + random.random(), np.arange(len(knots)), knots)


def log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    """Draw a number, each order of magnitude being as likely as the next."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Return a Gaussian blur in single precision."""
    return cv2.GaussianBlur(picture.astype(np.float32, copy=False), (0, 0), max(sigma, 0.1))
