"""Reading the logo that heads a report."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from elnet.errors import InputError

MAX_BYTES, MAX_PIXELS = 5_000_000, 25_000_000
# Enough to print it 5 cm wide at 300 dots to the inch.
KEPT_SIDE = 600


def read_logo(path: Path) -> bytes:
    """Return a PNG or a JPEG as a small upright PNG, without the tags that may name its maker."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; give a PNG or a JPEG as the logo")
    too_large = InputError(
        f"{path}: too large for a logo; shrink it to at most {MAX_BYTES / 1e6:.0f} MB "
        f"and {MAX_PIXELS / 1e6:.0f} megapixels"
    )
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, "r", ("PNG", "JPEG")) as own,
        ):
            if own.width * own.height > MAX_PIXELS:
                raise too_large
            logo = _in_colour(ImageOps.exif_transpose(own))
    except Image.DecompressionBombError as error:
        raise too_large from error
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a PNG or a JPEG; save it as one") from error
    logo.thumbnail((KEPT_SIDE, KEPT_SIDE), Image.Resampling.LANCZOS)
    logo.info.clear()
    saved = io.BytesIO()
    logo.save(saved, "PNG")
    return saved.getvalue()


def _in_colour(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # Pillow would clip 16 bits to white.
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    return image.convert("RGBA")
