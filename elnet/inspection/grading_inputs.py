"""What grading needs of a module beyond its scores, and how older records come by it."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from elnet.assessment.grading import is_cut
from elnet.errors import InputError
from elnet.features.darkness import dark_shares
from elnet.geometry.grid.warnings import UNUSUAL
from elnet.inspection.store.records import PhotoRecord, Record, Row, digest_of, stamp_of
from elnet.io.images.exif import capture_details
from elnet.io.images.pixels import read_pixels
from elnet.power.estimate import LOSS_COLUMNS, counted_shares, estimate_loss
from elnet.tasks.task import DEFECT_PROBABILITY

ID_DIGITS = 16


def photo_details(photo: Path) -> Row:
    """Return when and with what a photo was taken, and a name that only its content decides."""
    digest = digest_of(photo) or ""
    # The letter keeps a spreadsheet from taking it for a number.
    return capture_details(photo) | {"photo_id": f"p{digest[:ID_DIGITS]}"}


def add_loss(record: Record, cells: np.ndarray, background: float, threshold: float) -> None:
    """Give a record its ``(cells, height, width)``' dark shares, and the loss that they mean."""
    shares, module = dark_shares(cells, background).round(4), record.module
    for cell, own in zip(record.cells, shares.tolist(), strict=True):
        cell["_dark"] = own
    flagged = np.array([cell[DEFECT_PROBABILITY] >= threshold for cell in record.cells])
    dead = np.array([cell["dead"] for cell in record.cells], bool).reshape(module["rows"], -1)
    module.update(estimate_loss(counted_shares(shares, flagged), dead, is_cut(module)))


def is_complete(stored: PhotoRecord) -> bool:
    """Whether a record has all that a report needs."""
    return stored.has_failed or "photo_id" in stored.records[0].module


def completed(stored: PhotoRecord, folder: Path, threshold: float) -> PhotoRecord:
    """Work out what an earlier release did not store, from the files that it did. No model runs."""
    photo = Path(stored.source)
    if stamp_of(photo) == stored.stamp:
        details = photo_details(photo)
    else:  # The photo is gone, or is another one now.
        digest = hashlib.sha256(repr(stored).encode()).hexdigest()
        details = {"captured": "", "camera": "", "photo_id": f"p{digest[:ID_DIGITS]}"}
    records = []
    for old in stored.records:
        message = old.module["message"].replace(f"{UNUSUAL}: check the overlay", "")
        is_certain = "check the overlay" not in message and "cut off" not in message
        module = old.module | details | dict.fromkeys(LOSS_COLUMNS) | {"_is_certain": is_certain}
        records.append(record := Record(module, old.cells))
        try:
            cells = np.stack([read_pixels(folder / cell["cell"]) for cell in old.cells])
        except InputError:  # They were deleted to save room, so it gets no estimate.
            continue
        add_loss(record, cells, 0, threshold)
    return replace(stored, records=records)
