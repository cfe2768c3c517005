"""When a photo was taken, with which camera, and at which exposure."""

import math
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

from PIL import ExifTags, Image


def capture_details(path: Path) -> dict[str, str]:
    """Return ``captured``, as an ISO time, and ``camera``. Each is empty if not given."""
    tags = _tags(path)

    def text(tag: int) -> str:
        value = tags.get(tag, "")
        return " ".join(value.replace("\0", " ").split()) if isinstance(value, str) else ""

    make, model = text(ExifTags.Base.Make), text(ExifTags.Base.Model)
    repeats_make = bool(make) and model.casefold().startswith(make.split()[0].casefold())
    camera = model if repeats_make else f"{make} {model}".strip()
    taken = text(ExifTags.Base.DateTimeOriginal) or text(ExifTags.Base.DateTime)
    try:
        return {"captured": str(datetime.strptime(taken, "%Y:%m:%d %H:%M:%S")), "camera": camera}
    except ValueError:
        return {"captured": "", "camera": camera}


def exposure_of(path: Path) -> str:
    """Return what is given of the time, the aperture and the gain, as ``1/4 s, f/2.8, ISO 800``."""
    tags, names = _tags(path), ExifTags.Base
    seconds, aperture, iso = (
        _positive(tags.get(tag))
        for tag in (names.ExposureTime, names.FNumber, names.ISOSpeedRatings)
    )
    parts = (
        seconds and f"{_as_on_a_camera(seconds)} s",
        aperture and f"f/{aperture:.3g}",
        iso and f"ISO {iso:.0f}",
    )
    return ", ".join(part for part in parts if part)


def _tags(path: Path) -> dict[int, Any]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            # Pillow decodes a whole PNG to look for tags that it has not met yet.
            is_there = image.format != "PNG" or "exif" in image.info
            exif = image.getexif() if is_there else Image.Exif()
            return {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}
    except Exception:  # The pixels were read, so damaged tags are no reason to fail.
        return {}


def _positive(value: Any) -> float | None:
    """A camera writes 0, or 0/0, for what it does not know, such as a manual lens's aperture."""
    value = value[0] if isinstance(value, tuple) and value else value
    try:
        return float(value) if 0 < float(value) < math.inf else None
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def _as_on_a_camera(seconds: float) -> str:
    parts = round(1 / seconds)
    is_fraction = parts > 1 and math.isclose(parts * seconds, 1, rel_tol=1e-3)
    return f"1/{parts}" if is_fraction else f"{seconds:.4g}"
