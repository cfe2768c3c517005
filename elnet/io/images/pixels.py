"""The one image reader, and the one way to resize what it reads."""

import logging
from collections.abc import Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.io.files import reading, write_bytes
from elnet.io.images.decoders import count_pages, decode
from elnet.io.images.depths import white_level
from elnet.io.images.false_colour import find_colour_map, invert
from elnet.io.images.png import encode_png

log = logging.getLogger(__name__)

# The EXIF orientations that swap an image's height and width.
SIDEWAYS = (5, 6, 7, 8)


def read_image(path: str | PathLike[str]) -> np.ndarray:
    """Read a PNG, JPEG, TIFF, BMP, WebP or camera RAW file as grey levels.

    Args:
        path: an 8-bit, 16-bit or float image; grey, colour or false colour; with or without alpha.

    Returns:
        ``(height, width)`` float32 in 0..1, turned as its EXIF tag asks. 1 is the top of the
        smallest sensor depth that holds the data, so 12-bit data in a 16-bit file is as bright
        as it was on the camera.

    Raises:
        InputError: the file is missing, damaged, not an image, or over 120 megapixels.
    """
    pixels = read_pixels(Path(path))
    if note := about_pages(Path(path)):
        _warn_once(f"{path}: {note}; save the page that you mean by itself")
    return to_unit_range(pixels)


def about_pages(path: Path) -> str:
    """Say that a file holds more than the one picture that is read, if it does."""
    pages = count_pages(path)
    return f"the file has {pages} pages, and only the first was read" if pages > 1 else ""


@lru_cache(maxsize=1024)  # Training reads a cell again and again.
def _warn_once(message: str) -> None:
    log.warning("%s", message)


def read_pixels(path: Path, page: int = 0) -> np.ndarray:
    """Like `read_image`, but keep the file's own values, as uint8, uint16 or float32."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path")
    with reading(path, "damaged or not an image", "replace or remove it"):
        pixels, orientation = decode(path, page)
        grey = as_grey(pixels)
    return as_shown(grey, orientation)


def as_grey(pixels: np.ndarray) -> np.ndarray:
    """Reduce ``(height, width[, channels])`` pixels to one channel of uint8, uint16 or float32."""
    if pixels.ndim not in (2, 3) or not pixels.size or max(pixels.shape[2:], default=1) > 4:
        raise InputError(f"an array of shape {pixels.shape} is not an image; give height by width")
    return _to_grey(_to_known_depth(pixels))


def write_image(path: Path, pixels: np.ndarray) -> None:
    """Write grey pixels without loss, in the format that the suffix names."""
    write_bytes(path, encode_image(pixels, path.suffix))


def encode_image(pixels: np.ndarray, suffix: str) -> bytes:
    """Return the file that `write_image` writes."""
    is_png = suffix.lower() == ".png" and pixels.ndim == 2 and pixels.dtype.kind == "u"
    return encode_png(pixels) if is_png else cv2.imencode(suffix, pixels)[1].tobytes()


def write_indexed(path: Path, values: np.ndarray, colours: Sequence[str]) -> None:
    """Write a PNG whose 8-bit ``values`` are shown in ``colours`` such as ``#d55e00``."""
    write_bytes(path, encode_indexed(values, colours))


def encode_indexed(values: np.ndarray, colours: Sequence[str]) -> bytes:
    """Return the file that `write_indexed` writes."""
    return encode_png(values, bytes.fromhex("".join(colours).replace("#", "")))


def to_unit_range(pixels: np.ndarray) -> np.ndarray:
    """Scale a file's own values to float32 in 0..1."""
    return pixels.astype(np.float32) / np.float32(white_level(pixels))


def resize(image: np.ndarray, size: int) -> np.ndarray:
    """Resize to a square: by area along an axis that shrinks, linearly along one that grows.

    Models have the same filter as their first layer, so a cell resized here, to be cached or
    batched, gives the same output as the original.
    """
    return resize_to(image, (size, size))


def fitted_shape(shape: tuple[float, ...], size: int) -> tuple[int, int]:
    """Return the height and width that keep a cell's shape, and make its long side ``size``."""
    height, width = (max(1, int(size * side / max(shape) + 0.5)) for side in shape)
    return height, width


def resize_to(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resize to a height and a width, with the filter of `resize`."""
    is_mixed = (shape[0] < image.shape[0]) != (shape[1] < image.shape[1])
    for target in [(shape[1], image.shape[0])] * is_mixed + [(shape[1], shape[0])]:
        shrinks = target[0] < image.shape[1] or target[1] < image.shape[0]
        method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
        image = cv2.resize(image, target, interpolation=method)
    return image


def _to_known_depth(pixels: np.ndarray) -> np.ndarray:
    if pixels.dtype in (np.uint8, np.uint16):
        return pixels
    if pixels.dtype == bool:
        return pixels.astype(np.uint8) * np.uint8(255)
    # Dark-frame subtraction leaves negative values, and masking leaves NaN: both mean no light.
    return np.nan_to_num(pixels.astype(np.float32), nan=0, posinf=0, neginf=0).clip(min=0)


def _to_grey(pixels: np.ndarray) -> np.ndarray:
    if pixels.ndim == 2:
        return pixels
    channels = pixels.shape[2]
    if channels < 3:
        grey = pixels[..., 0]
    elif pixels.dtype == np.uint8 and (colours := find_colour_map(pixels[..., :3])) is not None:
        grey = invert(pixels[..., :3], colours)
    else:
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY if channels == 3 else cv2.COLOR_RGBA2GRAY)
    alpha = pixels[..., -1]
    # Transparent means background. Some writers fill a fourth channel with zeros instead.
    if channels in (2, 4) and alpha.any():
        faded = grey * (alpha / np.float32(alpha.max()))
        grey = (faded if pixels.dtype.kind == "f" else np.rint(faded)).astype(pixels.dtype)
    return grey


def as_shown(image: np.ndarray, exif_orientation: int) -> np.ndarray:
    """Turn an image or a mask as a viewer turns an image with this tag."""
    if exif_orientation in SIDEWAYS:
        image = cv2.transpose(image)
    if exif_orientation in (2, 3, 6, 7):
        image = cv2.flip(image, 1)
    if exif_orientation in (3, 4, 7, 8):
        image = cv2.flip(image, 0)
    return np.ascontiguousarray(image)
