"""Keeping a batch's records with their photos, as those are moved, renamed and deleted."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from elnet.errors import InputError, listing
from elnet.inspection.store.records import PhotoRecord, digest_of, remove_photo, stamp_of

log = logging.getLogger(__name__)

# A batch's photos, each by the name of its folder.
Photos = Mapping[str, PhotoRecord]


def with_moved(known: Photos, photos: Sequence[Path], folder: Path) -> dict[str, PhotoRecord]:
    """Point the records of photos that are gone at those of ``photos`` that have their content."""
    sources, gone = {stored.source for stored in known.values()}, dict(_gone(known))
    updated = dict(known)
    for photo in photos if gone else ():
        if str(photo.resolve()) not in sources and (name := _earlier_name(photo, gone)):
            del gone[name]
            updated[name] = _moved(folder / "modules" / name, photo)
    return updated


def without_gone(known: Photos, folder: Path) -> dict[str, PhotoRecord]:
    """Delete the results of photos that no longer exist."""
    gone = dict(_gone(known))
    if gone and len(gone) == len(known):
        raise InputError(
            f"{folder}: none of its photos is where it was, so --prune would leave nothing; "
            "run elnet inspect on them in their new place first"
        )
    for name in gone:
        remove_photo(folder / "modules" / name)
    if gone:
        log.info("Dropped the results of %s", _names(gone))
    return {name: stored for name, stored in known.items() if name not in gone}


def warn_of_strays(known: Photos, asked_for: Sequence[str], folder: Path) -> None:
    """Name the photos of earlier calls that are gone, or that this call lists a second time."""
    own = set(asked_for)
    earlier = {name: stored for name, stored in known.items() if name not in own}
    if gone := dict(_gone(earlier)):
        log.warning("%s: still lists %s, now gone; --prune drops such photos", folder, _names(gone))
    digests = {stored.digest for name, stored in known.items() if name in own} - {None}
    if copies := {name: one for name, one in earlier.items() if one.digest in digests}:
        log.warning(
            "%s: lists %s twice, from two places; delete one copy, and add --prune",
            *(folder, _names(copies)),
        )


def _gone(known: Photos) -> Iterator[tuple[str, PhotoRecord]]:
    return ((name, stored) for name, stored in known.items() if not Path(stored.source).exists())


def _names(photos: Photos) -> str:
    return listing([Path(stored.source).name for stored in photos.values()], 5)


def _earlier_name(photo: Path, gone: Photos) -> str | None:
    stamp = stamp_of(photo)
    alike = {
        name: one for name, one in gone.items() if stamp and one.stamp and one.stamp[0] == stamp[0]
    }
    digest = digest_of(photo) if alike else None

    def is_same(stored: PhotoRecord) -> bool:
        if stored.digest:
            return stored.digest == digest
        return stored.stamp == stamp or Path(stored.source).name == photo.name

    same = [name for name, stored in alike.items() if is_same(stored)]
    return max(same, key=lambda name: Path(gone[name].source).name == photo.name, default=None)


def _moved(place: Path, photo: Path) -> PhotoRecord:
    stored, image = PhotoRecord.read(place), {"image": str(photo)}
    records = [
        replace(one, module=one.module | image, cells=[cell | image for cell in one.cells])
        for one in stored.records
    ]
    # With no digest, only the time shows that the file is unchanged. If not, it is done again.
    stamp = stamp_of(photo) if stored.digest else stored.stamp
    moved = replace(stored, source=str(photo.resolve()), stamp=stamp, records=records)
    moved.write(place)
    return moved.without_cells()
