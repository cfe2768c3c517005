"""What a report says of the photos' own files, and how older records come by it."""

from dataclasses import replace
from pathlib import Path

from elnet.inspection.store.records import PhotoRecord, digest_of, stamp_of
from elnet.io.images.exif import exposure_of
from elnet.reports.site.content import Original


def original_of(stored: PhotoRecord) -> Original:
    """Describe a photo's file."""
    return Original(tuple(one.module["folder"] for one in stored.records), stored.digest or "")


def can_be_completed(stored: PhotoRecord) -> bool:
    """Whether a record lacks its photo's hash or exposure, and that photo is still as it was."""
    has_exposure = stored.has_failed or "_exposure" in stored.records[0].module
    if stored.stamp is None or (stored.digest and has_exposure):
        return False
    return stamp_of(Path(stored.source)) == stored.stamp


def with_original(stored: PhotoRecord) -> PhotoRecord:
    """Read what a record that `can_be_completed` lacks."""
    photo = Path(stored.source)
    exposure = {"_exposure": exposure_of(photo)}
    records = [replace(one, module=one.module | exposure) for one in stored.records]
    return replace(stored, records=records, digest=stored.digest or digest_of(photo))
