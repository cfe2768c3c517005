"""Optics and a sensor: from linear light to the values in a file."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

# How a file's values follow the light. A number is a gamma: values go as light ** (1 / gamma).
Response = Literal["linear", "srgb"] | float

# What a colour camera without its infrared filter makes of silicon's light.
MAGENTA = np.array([1.0, 0.45, 0.8], dtype=np.float32)
# Glow is smooth, so it is worked out on a picture this many times smaller.
GLOW_STEP = 16


@dataclass(frozen=True, kw_only=True)
class Camera:
    """A camera for whole photos and for single cells. Light is 1 on a sound cell.

    Attributes:
        blur: the standard deviation of the optics, in pixels.
        glow: glare that spreads over a thirtieth of the picture, against the direct light.
        ambient: stray light that lies evenly on everything.
        vignetting: the share of the light that is lost in the corners.
        noise: the standard deviation of a pixel in the dark.
        photon_noise: what a sound cell adds to that. It grows with the root of the light.
        exposure: the brightness of a sound cell, where the sensor saturates at 1.
        black: the level that the file gives to darkness, where its top is 1.
        magenta: save in colour.
        jpeg: the quality, up to 100, of an 8-bit JPEG; None saves without loss.
    """

    blur: float = 0.7
    glow: float = 0
    ambient: float = 0.03
    vignetting: float = 0
    noise: float = 0.01
    photon_noise: float = 0
    exposure: float = 0.65
    response: Response = "linear"
    black: float = 0
    magenta: bool = False
    bits: int = 8
    jpeg: int | None = None

    def focus(self, light: np.ndarray, radius_squared: np.ndarray | float = 0) -> np.ndarray:
        """Return the light that reaches the sensor.

        Args:
            light: ``(height, width)`` float32, as a perfect lens would show it.
            radius_squared: of each pixel from the lens's axis, where the photo's corners are at 1.
        """
        seen = cv2.GaussianBlur(light, (0, 0), self.blur) if self.blur else light
        if self.glow:
            seen = (seen + self.glow * _halo(light)) / (1 + self.glow)
        seen = seen * (1 - self.ambient) + self.ambient
        return np.asarray(seen * (1 - self.vignetting * radius_squared))

    def record(self, light: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Return the pixels of the file, uint8 or uint16, for the light on the sensor."""
        spread: np.ndarray | float = self.noise
        if self.photon_noise:
            spread = np.sqrt(self.noise**2 + self.photon_noise**2 * light.clip(min=0))
        if self.noise or self.photon_noise:
            light = light + spread * random.standard_normal(light.shape, np.float32)
        signal = self.exposure * light
        if self.magenta:
            signal = signal[..., None] * MAGENTA
        pixels = self.digitise(self.black + (1 - self.black) * _encoded(signal, self.response))
        if self.jpeg is None:
            return pixels
        saved = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, self.jpeg])[1]
        return np.asarray(cv2.imdecode(saved, cv2.IMREAD_UNCHANGED))

    def digitise(self, values: np.ndarray) -> np.ndarray:
        """Round values in 0..1 to the camera's depth. Those above 1 saturate."""
        levels = np.rint(values.clip(0, 1) * (2**self.bits - 1))
        return np.asarray(levels.astype(np.uint8 if self.bits == 8 else np.uint16))


def random_camera(random: np.random.Generator) -> Camera:
    """Draw a lab's linear camera, or a converted consumer camera that has a tone curve."""
    is_linear = random.random() < 0.45
    gamma = round(random.uniform(1.6, 2.4), 2)
    response: Response = "linear" if is_linear else "srgb" if random.random() < 0.65 else gamma
    bits = int(random.choice([8, 12, 16])) if is_linear else 8
    # One photo in ten is exposed so long that the brightest cells saturate.
    exposure = random.uniform(0.8, 1.05) if random.random() < 0.1 else random.uniform(0.2, 0.7)
    return Camera(
        blur=random.uniform(0.5, 1.2),
        glow=0.01 + 0.14 * random.random() ** 2,
        ambient=0.06 * random.random() ** 2,
        vignetting=random.uniform(0, 0.45),
        noise=random.uniform(0.002, 0.015),
        photon_noise=random.uniform(0.005, 0.04),
        exposure=exposure,
        response=response,
        black=random.uniform(0.01, 0.1) if random.random() < (0.7 if is_linear else 0.2) else 0,
        bits=bits,
        jpeg=int(random.integers(70, 98)) if bits == 8 and random.random() < 0.7 else None,
    )


def _halo(light: np.ndarray) -> np.ndarray:
    height, width = light.shape
    size = (max(1, width // GLOW_STEP), max(1, height // GLOW_STEP))
    small = cv2.resize(light, size, interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, (0, 0), max(height, width) / 500), (width, height))


def _encoded(signal: np.ndarray, response: Response) -> np.ndarray:
    if response == "linear":
        return signal
    signal = signal.clip(0, 1)
    if response == "srgb":  # IEC 61966-2-1
        return np.where(signal < 0.0031308, 12.92 * signal, 1.055 * signal ** (1 / 2.4) - 0.055)
    return np.asarray(signal ** (1 / response))
