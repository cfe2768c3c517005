"""What grading needs of a module beyond its scores, and how older records come by it."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from elnet.assessment.loss.conditions import is_cut
from elnet.errors import InputError
from elnet.features.darkness import dark_shares
from elnet.geometry.grid.warnings import UNUSUAL
from elnet.inspection.store.records import PhotoRecord, Record, digest_of, stamp_of
from elnet.io.images.exif import capture_details, exposure_of
from elnet.io.images.pixels import read_pixels
from elnet.power.light import ModuleLight, measure_light_of_cells
from elnet.reports.site.cell_data import Row

ID_DIGITS = 16


def photo_details(photo: Path) -> Row:
    """Return when and with what a photo was taken, and a name that only its content decides."""
    named = {"photo_id": _id_of(digest_of(photo) or "")}
    return capture_details(photo) | named | {"_exposure": exposure_of(photo)}


def photo_id(stored: PhotoRecord) -> str:
    """Return the ``photo_id`` of a photo, even of one that failed."""
    return stored.records[0].module.get("photo_id") or _id_of(stored.digest or "")


def _id_of(digest: str) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return f"p{digest[:ID_DIGITS]}"


def with_light(record: Record, light: ModuleLight, cells: np.ndarray, background: float) -> Record:
    """Add a module's light, and the dark shares of its ``(cells, height, width)``."""
    shares = dark_shares(cells, background).round(4).tolist()
    # Those of an older record stay, as they were measured while the background was known.
    rows = [{"_dark": own} | cell for cell, own in zip(record.cells, shares, strict=True)]
    return Record(record.module | {"_has_light": True}, rows, light.to_stored())


def is_complete(stored: PhotoRecord) -> bool:
    """Whether a record has all that a report needs."""
    return stored.has_failed or {"photo_id", "_has_light"} <= stored.records[0].module.keys()


def completed(stored: PhotoRecord, folder: Path) -> PhotoRecord:
    """Work out what an earlier release did not store, from the files that it did. No model runs."""
    if "photo_id" not in stored.records[0].module:
        stored = _with_details(stored)
    photo = Path(stored.source) if stamp_of(Path(stored.source)) == stored.stamp else None
    records = [_with_light_of_files(one, folder, photo) for one in stored.records]
    return replace(stored, records=records)


def _with_details(stored: PhotoRecord) -> PhotoRecord:
    photo = Path(stored.source)
    if stamp_of(photo) == stored.stamp:
        details = photo_details(photo)
    else:  # The photo is gone, or is another one now.
        digest = hashlib.sha256(repr(stored).encode()).hexdigest()
        details = {"captured": "", "camera": "", "photo_id": _id_of(digest)}
    records = []
    for old in stored.records:
        message = old.module["message"].replace(f"{UNUSUAL}: check the overlay", "")
        is_certain = "check the overlay" not in message and "cut off" not in message
        records.append(replace(old, module=old.module | details | {"_is_certain": is_certain}))
    return replace(stored, records=records)


def _with_light_of_files(record: Record, folder: Path, photo: Path | None) -> Record:
    module = record.module
    try:
        cells = np.stack([read_pixels(folder / cell["cell"]) for cell in record.cells])
    except (InputError, ValueError):  # They were deleted to save room, or shrunk. Its loss stays.
        return replace(record, module=module | {"_has_light": False})
    light = measure_light_of_cells(
        cells, module["rows"], module["cols"], is_cut(module), photo=photo
    )
    return with_light(record, light, cells, 0)
