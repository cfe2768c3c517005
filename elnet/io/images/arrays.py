"""Images that are in memory already, as OpenCV, Pillow and imageio give them."""

from collections.abc import Iterable

import numpy as np
from PIL import Image

from elnet.errors import InputError
from elnet.io.images.false_colour import find_colour_map
from elnet.io.images.pixels import as_grey, to_unit_range

Picture = np.ndarray | Image.Image

MAX_CHANNELS = 4
# Floats in 0..1 overshoot after sharpening, and are not levels of 255 for that.
MAX_UNIT_FLOAT = 2


def as_pixels(picture: Picture) -> np.ndarray:
    """Return grey pixels at their own depth, from grey, RGB or BGR, with channels first or last."""
    if isinstance(picture, Image.Image) and picture.mode in ("P", "PA", "CMYK", "YCbCr", "HSV"):
        picture = picture.convert("RGBA")
    pixels = np.asarray(picture)
    if pixels.dtype.kind not in "buif":
        raise InputError(
            f"{type(picture).__name__} is not an image; give an array, such as elnet.read_image's"
        )
    if pixels.ndim == 3 and pixels.shape[0] <= MAX_CHANNELS < pixels.shape[2]:
        pixels = np.moveaxis(pixels, 0, 2)
    if pixels.ndim == 3 and pixels.shape[2] == 3 and pixels.dtype == np.uint8:
        is_bgr = find_colour_map(pixels) is None and find_colour_map(pixels[..., ::-1]) is not None
        pixels = pixels[..., ::-1] if is_bgr else pixels
    return as_grey(np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("=")))


def as_images(pictures: Iterable[Picture]) -> list[np.ndarray]:
    """Return each as `elnet.read_image` would. One picture counts as a list of one."""
    is_one = isinstance(pictures, np.ndarray) and (
        pictures.ndim == 2 or (pictures.ndim == 3 and pictures.shape[2] <= MAX_CHANNELS)
    )
    listed = [pictures] if is_one or not isinstance(pictures, Iterable) else pictures
    return [_in_unit_range(as_pixels(picture)) for picture in listed]  # type: ignore[arg-type]


def _in_unit_range(pixels: np.ndarray) -> np.ndarray:
    is_scaled = pixels.dtype.kind == "f" and pixels.max() <= MAX_UNIT_FLOAT
    return pixels if is_scaled else to_unit_range(pixels)
