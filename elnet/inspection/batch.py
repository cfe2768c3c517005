"""Working through many photos: on every core, past bad files, and resumably.

Each photo has a folder of its own, finished by a record. The tables are made from the records, so
an interrupted batch loses only the photos in hand.
"""

import hashlib
import json
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from elnet.cluster import on_cluster
from elnet.console import progress
from elnet.errors import OUT_OF_MEMORY, InputError, first_line
from elnet.inspection.records import (
    BATCH_FORMAT,
    RECORD,
    PhotoRecord,
    Record,
    Row,
    digest_of,
    photo_name,
    remove_photo,
    stamp_of,
)
from elnet.inspection.upkeep import warn_of_strays, with_moved, without_gone
from elnet.io.files import atomic_path, read_json, refuse_existing, write_json
from elnet.io.paths import natural_order
from elnet.io.tables import as_csv, write_table
from elnet.parallel import in_parallel, one_blas_thread

log = logging.getLogger(__name__)

MANIFEST = "batch.json"
OUTPUTS = ("modules.csv", "cells.csv", "report.html", "report.pdf", "report.xlsx", "report.json")
# Starting a worker process takes as long as a few photos do.
MIN_PHOTOS_PER_WORKER = 3
MAX_NAME_LENGTH = 60


class Job(Protocol):
    """The work done on each photo. It is sent to other processes."""

    def __call__(self, photo: Path, folder: Path) -> list[Record]:
        """Write the photo's files into ``folder``, and each module's into its `module_folder`."""

    @property
    def manifest(self) -> "Manifest":
        """What the folder keeps about the job."""


@dataclass(frozen=True)
class Batch:
    """A folder of results.

    Attributes:
        modules: the content of ``modules.csv``, which includes earlier calls' photos.
        failed: how many of this call's photos failed.
        reused: how many were done already.
        summary: the figures of the report, for a folder that has one.
    """

    folder: Path
    modules: pd.DataFrame
    failed: int
    reused: int
    summary: Row = field(default_factory=dict)

    def records(self) -> Iterator[Record]:
        """Read the records, a photo at a time, in the order of ``modules``."""
        return read_records(self.folder, dict.fromkeys(map(photo_name, self.modules["folder"])))


@dataclass(frozen=True)
class Manifest:
    """The content of ``batch.json``.

    Attributes:
        options: everything that affects a result. Results of other options are never mixed in.
        cell_columns: those of ``cells.csv`` that the records hold.
        model: what a report says about the model, if there is one.
    """

    options: dict[str, Any] = field(default_factory=dict)
    cell_columns: list[str] = field(default_factory=list)
    model: dict[str, Any] | None = None

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """Read a folder's; for a new folder, an empty one."""
        if not (folder / MANIFEST).exists():
            return cls()
        stored = read_json(folder / MANIFEST, "a batch's settings", BATCH_FORMAT)
        return cls(stored["options"], stored.get("cell_columns", []), stored.get("model"))

    def write(self, folder: Path) -> None:
        """Write it into a folder."""
        write_json(folder / MANIFEST, {"format_version": BATCH_FORMAT, **asdict(self)})


def run_batch(
    photos: Sequence[Path],
    folder: Path,
    job: Job,
    workers: int | None,
    overwrite: bool,
    ray: str | None,
    prune: bool = False,
) -> tuple[dict[str, PhotoRecord], int, int]:
    """Do ``job`` on each photo that ``folder`` has no current result for. The caller locks it.

    Returns:
        What `stored_photos` does; how many of ``photos`` failed; and how many were done already.
    """
    _open(folder, job.manifest, overwrite)
    known = with_moved(stored_photos(folder), photos, folder)
    names = unique_names(photos, {name: stored.source for name, stored in known.items()})
    pending = [
        (job, photo, folder / "modules" / name)
        for photo, name in zip(photos, names, strict=True)
        if name not in known or known[name].stamp != stamp_of(photo) or known[name].has_failed
    ]
    if ray is None:
        done = in_parallel(_process, pending, workers, min_per_worker=MIN_PHOTOS_PER_WORKER)
    else:
        done = on_cluster(_process, pending, ray)
    for stored in progress(done, "Photos", len(pending)):
        known[photo_name(stored.records[0].module["folder"])] = stored
        _log_messages(stored)
    failed = sum(known[name].has_failed for name in names)
    known = without_gone(known, folder) if prune else known
    warn_of_strays(known, names, folder)
    return _in_order(known), failed, len(photos) - len(pending)


def stored_photos(folder: Path) -> dict[str, PhotoRecord]:
    """Read each finished photo's record without its cells, in the order of the tables."""
    return _in_order({one.name: PhotoRecord.read(one).without_cells() for one in _finished(folder)})


def read_records(folder: Path, photos: Iterable[str]) -> Iterator[Record]:
    """Read the records in these folders of ``modules``, a photo at a time."""
    for name in photos:
        yield from PhotoRecord.read(folder / "modules" / name).records


def write_modules(folder: Path, rows: list[Row]) -> pd.DataFrame:
    """Write and return ``modules.csv``. Keys that start with an underscore are elnet's own."""
    # The fullest row has the columns in their order.
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    columns = [key for key in keys if key != "folder" and not key.startswith("_")]
    table = pd.DataFrame(rows, columns=[*columns, "folder"], dtype=object).convert_dtypes()
    write_table(folder / "modules.csv", table)
    return table


def write_cells(folder: Path, columns: list[str], parts: Iterable[str]) -> None:
    """Write ``cells.csv`` from each module's lines, holding one module's at a time."""
    with atomic_path(folder / "cells.csv") as temporary, temporary.open("wb") as file:
        for lines in chain([as_csv([columns])], parts):
            file.write(lines.encode(errors="replace"))


def _process(task: tuple[Job, Path, Path]) -> PhotoRecord:
    job, photo, place = task
    remove_photo(place)
    try:
        with one_blas_thread():
            found = job(photo, place)
    except Exception as error:  # No single photo may end a batch.
        remove_photo(place)
        message = str(error).removeprefix(f"{photo}: ")
        if isinstance(error, MemoryError):
            message = OUT_OF_MEMORY
        elif not isinstance(error, InputError):
            message = f"could not be processed ({first_line(error)}); please report this photo"
        row = {"status": "failed", "rows": None, "cols": None, "message": message, "number": None}
        found = [Record(row)]
    records = [
        Record(
            {"image": str(photo), "folder": place.name, **record.module},
            [{"image": str(photo), **cell} for cell in record.cells],
        )
        for record in found
    ]
    stored = PhotoRecord(str(photo.resolve()), stamp_of(photo), records, digest_of(photo))
    stored.write(place)
    return stored.without_cells()


def _log_messages(stored: PhotoRecord) -> None:
    for module in (record.module for record in stored.records):
        if module["status"] != "ok":
            level = logging.ERROR if stored.has_failed else logging.WARNING
            which = f", module {module['number']}" if len(stored.records) > 1 else ""
            log.log(level, "%s%s: %s", module["image"], which, module["message"])


def _open(folder: Path, manifest: Manifest, overwrite: bool) -> None:
    """Make ``folder`` ready to add to, refusing to mix results or to replace foreign files."""
    options = json.loads(json.dumps(manifest.options))
    if overwrite:
        for place in _finished(folder):
            remove_photo(place)
        for name in OUTPUTS:
            (folder / name).unlink(missing_ok=True)
    elif before := Manifest.read(folder).options:
        if changed := [key for key in before | options if before.get(key) != options.get(key)]:
            raise InputError(
                f"{folder}: holds results made with another {changed[0]}; "
                "choose another output or pass --overwrite"
            )
    else:
        for name in (*OUTPUTS, "modules"):
            refuse_existing(folder / name, overwrite)
    manifest.write(folder)


def _finished(folder: Path) -> list[Path]:
    return [record.parent for record in (folder / "modules").glob(f"*/{RECORD}")]


def _in_order(photos: dict[str, PhotoRecord]) -> dict[str, PhotoRecord]:
    return dict(
        sorted(photos.items(), key=lambda one: natural_order(one[1].records[0].module["image"]))
    )


def unique_names(photos: Sequence[Path], earlier: dict[str, str] | None = None) -> list[str]:
    """Name each image's results after it, adding a hash of its path where two would clash."""
    earlier = earlier or {}
    name_of = {source: name for name, source in earlier.items()}
    stems = [re.sub(r"[^\w-]+", "_", photo.stem)[:MAX_NAME_LENGTH] or "photo" for photo in photos]
    uses = Counter(name.casefold() for name in (*stems, *earlier))
    names = []
    for photo, stem in zip(photos, stems, strict=True):
        source = str(photo.resolve())
        mark = hashlib.sha256(source.encode(errors="replace")).hexdigest()[:8]
        names.append(name_of.get(source, stem if uses[stem.casefold()] == 1 else f"{stem}-{mark}"))
    return names
