"""When, and with which camera, a photo was taken."""

import warnings
from datetime import datetime
from pathlib import Path

from PIL import ExifTags, Image


def capture_details(path: Path) -> dict[str, str]:
    """Return ``captured``, as an ISO time, and ``camera``. Each is empty if not given."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            # Pillow decodes a whole PNG to look for tags that it has not met yet.
            is_there = image.format != "PNG" or "exif" in image.info
            exif = image.getexif() if is_there else Image.Exif()
            tags = {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}
    except Exception:  # The pixels were read, so damaged tags are no reason to fail.
        tags = {}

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
