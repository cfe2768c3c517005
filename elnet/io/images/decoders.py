"""Each file format through the library that keeps its full depth."""

import logging
import math
import struct
import warnings
from contextlib import suppress
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import tifffile
from PIL import ExifTags, Image
from PIL.JpegImagePlugin import JpegImageFile
from tifffile import COMPRESSION, PHOTOMETRIC

from elnet.errors import InputError
from elnet.io.images.depths import white_level
from elnet.io.images.false_colour import find_colour_map
from elnet.io.images.jpeg import DAMAGED, checked_grey
from elnet.io.images.png import check_png
from elnet.io.paths import RAW_SUFFIXES

# Holds a 100-megapixel medium-format frame, and keeps one decoded image within about 1 GB.
MAX_PIXELS = 120_000_000

PREVIEW_SIDE = 256
PNG_MAGIC = b"\x89PNG"
TIFF_MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The compressions whose decoder turns YCbCr into RGB by itself.
JPEG_IN_TIFF = (6, 7, 33007, 34892)

# Both log about quirks that they go on to read correctly, and raise for real damage.
logging.getLogger("tifffile").setLevel(logging.CRITICAL)
logging.getLogger("imagecodecs").setLevel(logging.CRITICAL)
# MAX_PIXELS is the limit here; Pillow starts to warn a little below it.
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)


def decode(path: Path, page: int = 0) -> tuple[np.ndarray, int]:
    """Return ``(height, width[, channels])`` pixels as stored, and their EXIF orientation.

    The content decides the format, since files are often misnamed; but RAW files pose as TIFF.
    """
    if path.suffix.lower() in RAW_SUFFIXES:
        return _decode_raw(path), 1
    with path.open("rb") as file:
        header = file.read(32)
    if header.startswith(TIFF_MAGICS):
        return _decode_tiff(path, page)
    if header.startswith(PNG_MAGIC):
        _check_size(path, *struct.unpack(">II", header[16:24]))
    try:
        with Image.open(path, formats=("JPEG", "PNG", "BMP", "WEBP")) as image:
            _check_size(path, *image.size)
            pixels = _decode_opened(image, path, header)
            return pixels, image.getexif().get(ExifTags.Base.Orientation, 1)
    except Image.DecompressionBombError as error:
        raise _too_large(path) from error
    except Image.UnidentifiedImageError as error:
        raise ValueError("its content is not PNG, JPEG, TIFF, BMP or WebP") from error


def count_pages(path: Path) -> int:
    """Return how many pictures a TIFF holds; 1 for any other file, and for one that is damaged."""
    if path.suffix.lower() not in RAW_SUFFIXES:
        with suppress(OSError, ValueError, struct.error), tifffile.TiffFile(path) as tiff:
            return max(1, len(_pictures(tiff)))
    return 1


def is_too_large(path: Path) -> bool:
    """Whether a file's header states more than `MAX_PIXELS`. A damaged file states nothing."""
    try:
        return math.prod(_stated_size(path)) > MAX_PIXELS
    except Image.DecompressionBombError:
        return True
    except Exception:  # Each library fails in its own ways, and `decode` will name the cause.
        return False


def _stated_size(path: Path) -> tuple[int, ...]:
    with path.open("rb") as file:
        header = file.read(32)
    if header.startswith(PNG_MAGIC):
        return struct.unpack(">II", header[16:24])
    if header.startswith(TIFF_MAGICS):
        with tifffile.TiffFile(path) as tiff:
            sizes = [(one.imagewidth, one.imagelength, one.imagedepth) for one in _pictures(tiff)]
            return max(sizes, key=math.prod)
    with Image.open(path, formats=("JPEG", "BMP", "WEBP")) as image:
        return image.size


def _pictures(tiff: tifffile.TiffFile) -> list[tifffile.TiffPage]:
    """List the pages, without thumbnails: those that are marked so, or far smaller."""
    pages = [page.aspage() for page in tiff.pages]
    largest = max((page.imagewidth * page.imagelength for page in pages), default=0)
    full = [page for page in pages if 2 * page.imagewidth * page.imagelength > largest]
    return [page for page in full if not (page.is_reduced or page.is_mask)] or full


def _decode_opened(image: Image.Image, path: Path, header: bytes) -> np.ndarray:
    if image.format == "PNG":
        check_png(content := path.read_bytes())
        if header[24] == 16 and image.mode != "I;16":  # Pillow would cut 16-bit colour to 8 bits.
            return np.asarray(imagecodecs.png_decode(content))
    if isinstance(image, JpegImageFile):
        return _decode_jpeg(image, path)
    return _as_array(image)


def _decode_jpeg(image: JpegImageFile, path: Path) -> np.ndarray:
    if any(0 in table for table in image.quantization.values()):  # No encoder divides by zero.
        raise ValueError(DAMAGED)
    grey = checked_grey(path.read_bytes())
    if image.mode == "CMYK" or (image.mode == "RGB" and _is_false_colour(image, path)):
        return _as_array(image)
    if grey is None:
        image.draft("L", image.size)  # A JPEG stores grey, so its colour need not be decoded.
        return np.asarray(image)
    return grey


def _as_array(image: Image.Image) -> np.ndarray:
    return np.asarray(image.convert("RGBA") if image.mode in ("P", "CMYK") else image)


def _is_false_colour(image: Image.Image, path: Path) -> bool:
    if ExifTags.Base.Make in image.getexif():  # Straight from a camera.
        return False
    with Image.open(path) as preview:
        preview.draft("RGB", (PREVIEW_SIDE, PREVIEW_SIDE))
        return find_colour_map(np.asarray(preview)) is not None


def _decode_raw(path: Path) -> np.ndarray:
    """Develop a RAW file with values proportional to light, and already upright."""
    try:
        import rawpy
    except ImportError as error:
        raise InputError(
            f"{path}: camera RAW needs the raw extra; run pip install rawpy"
        ) from error
    with path.open("rb") as file, rawpy.RawPy() as raw:
        raw.open_buffer(file)
        _check_size(path, raw.sizes.raw_width, raw.sizes.raw_height)
        return raw.postprocess(
            demosaic_algorithm=rawpy.DemosaicAlgorithm.LINEAR,
            output_color=rawpy.ColorSpace.raw,
            user_wb=[1, 1, 1, 1],
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
        )


def _decode_tiff(path: Path, number: int) -> tuple[np.ndarray, int]:
    with tifffile.TiffFile(path) as tiff:
        if not tiff.pages:
            raise ValueError("the TIFF holds no image")
        page = _pictures(tiff)[number]
        _check_size(path, page.imagewidth, page.imagelength * page.imagedepth)
        if page.samplesperpixel > 4 or page.imagedepth > 1:
            raise ValueError("the TIFF holds a stack of bands or slices, not one picture")
        if page.compression == COMPRESSION.JPEG and page.bitspersample == 8:
            _check_jpeg_strips(tiff, page)
        if page.is_subsampled and page.compression not in JPEG_IN_TIFF:
            with Image.open(path, formats=["TIFF"]) as image:  # tifffile cannot, and libtiff can.
                image.seek(page.index)
                return np.asarray(image.convert("RGB")), 1
        pixels = page.asarray()
        if page.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        return _as_light(pixels, page), int(page.tags.valueof("Orientation", 1))


def _check_jpeg_strips(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> None:
    for offset, length in zip(page.dataoffsets, page.databytecounts, strict=False):
        tiff.filehandle.seek(offset)
        if strip := tiff.filehandle.read(length):
            # The tables and the strip each have a JPEG's opening and closing marker.
            checked_grey(page.jpegtables[:-2] + strip[2:] if page.jpegtables else strip)


def _as_light(pixels: np.ndarray, page: tifffile.TiffPage) -> np.ndarray:
    """Turn a TIFF's samples into grey or RGB, with alpha only where it has yet to be applied."""
    kind, alpha = page.photometric, None
    if extras := len(page.extrasamples) * (pixels.ndim == 3):
        if page.extrasamples[0] == tifffile.EXTRASAMPLE.UNASSALPHA:
            alpha = pixels[..., -extras]
        pixels = pixels[..., :-extras]
    if kind == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return _colours(page.colormap.T)[pixels.reshape(pixels.shape[:2]).astype(np.intp)]
    if kind == PHOTOMETRIC.MINISWHITE:
        pixels = _inverted(pixels, page.bitspersample)
    elif kind == PHOTOMETRIC.SEPARATED and pixels.shape[2:] == (4,):
        top = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
        paper = (top - pixels[..., :3]) * ((top - pixels[..., 3:]) / np.float32(top))
        pixels = (paper if top == 1 else np.rint(paper)).astype(pixels.dtype)
    elif kind == PHOTOMETRIC.YCBCR and page.compression not in JPEG_IN_TIFF:
        pixels = cv2.cvtColor(pixels[..., [0, 2, 1]], cv2.COLOR_YCrCb2RGB)
    elif kind in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB):
        raise ValueError("its colours are stored as Lab, not as grey or RGB")
    return pixels if alpha is None else np.dstack([pixels, alpha])


def _colours(palette: np.ndarray) -> np.ndarray:
    # The standard asks for 16-bit colours, and some writers store 8-bit ones.
    if len(palette) > 256:
        return palette
    return (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)


def _inverted(pixels: np.ndarray, bits: int) -> np.ndarray:
    if pixels.dtype == bool:
        return ~pixels
    # Darkness is the top of the sensor's range, which a 16-bit file does not state.
    is_stated = pixels.dtype.kind == "u" and bits < 16
    black = 2**bits - 1 if is_stated else white_level(np.nan_to_num(pixels))
    return (black - pixels).astype(pixels.dtype)


def _check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise _too_large(path)


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: larger than {MAX_PIXELS // 10**6} megapixels; scale it down")
