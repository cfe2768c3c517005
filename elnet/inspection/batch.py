"""Working through many photos: on every core, past bad files, and resumably.

Each photo has a folder of its own, finished by a record. The tables are made from the records, so
an interrupted batch loses only the photos in hand.
"""

import hashlib
import json
import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
from threadpoolctl import threadpool_limits

from elnet.cluster import on_cluster
from elnet.console import progress
from elnet.errors import InputError, first_line
from elnet.inspection.records import (
    BATCH_FORMAT,
    RECORD,
    PhotoRecord,
    Record,
    photo_name,
    remove_photo,
)
from elnet.io.files import make_folder, read_json, refuse_existing, write_json
from elnet.io.paths import natural_order
from elnet.io.tables import write_table, write_table_in_parts
from elnet.parallel import in_parallel

log = logging.getLogger(__name__)

MANIFEST = "batch.json"
OUTPUTS = ("modules.csv", "cells.csv", "report.html")
# Starting a worker process takes as long as a few photos do.
MIN_PHOTOS_PER_WORKER = 3
MAX_NAME_LENGTH = 60


class Job(Protocol):
    """The work done on each photo. It is sent to other processes."""

    def __call__(self, photo: Path, folder: Path) -> list[Record]:
        """Write the photo's files into ``folder``, and each module's into its `module_folder`."""

    @property
    def options(self) -> dict[str, Any]:
        """Everything that affects a result, as JSON values."""

    @property
    def cell_columns(self) -> list[str]:
        """The header of ``cells.csv``."""


@dataclass(frozen=True)
class Batch:
    """A folder of results.

    Attributes:
        modules: the content of ``modules.csv``, which includes earlier calls' photos.
        failed: how many of this call's photos failed.
        reused: how many were done already.
    """

    folder: Path
    modules: pd.DataFrame
    failed: int
    reused: int

    def records(self) -> Iterator[Record]:
        """Read the records, a photo at a time, in the order of ``modules``."""
        for name in dict.fromkeys(map(photo_name, self.modules["folder"])):
            yield from PhotoRecord.read(self.folder / "modules" / name).records


def run_batch(
    photos: Sequence[Path],
    folder: Path,
    job: Job,
    workers: int | None,
    overwrite: bool,
    ray: str | None,
) -> Batch:
    """Do ``job`` on each photo that ``folder`` has no current result for, and write the tables."""
    _open(folder, job.options, overwrite)
    known = {place.name: PhotoRecord.read(place).without_cells() for place in _finished(folder)}
    names = unique_names(photos, {name: stored.source for name, stored in known.items()})
    pending = [
        (job, photo, folder / "modules" / name)
        for photo, name in zip(photos, names, strict=True)
        if name not in known or known[name].stamp != _stamp(photo) or known[name].has_failed
    ]
    if ray is None:
        done = in_parallel(_process, pending, workers, min_per_worker=MIN_PHOTOS_PER_WORKER)
    else:
        done = on_cluster(_process, pending, ray)
    for stored in progress(done, "Photos", len(pending)):
        known[photo_name(stored.records[0].module["folder"])] = stored
        _log_messages(stored)

    in_order = sorted(known.values(), key=lambda stored: _by_image(stored.records[0].module))
    rows = [record.module for stored in in_order for record in stored.records]
    modules = pd.DataFrame(rows, dtype=object).convert_dtypes()
    modules = modules[[*modules.columns.drop("folder"), "folder"]]
    failed = sum(known[name].has_failed for name in names)
    batch = Batch(folder, modules, failed, len(photos) - len(pending))
    write_table(folder / "modules.csv", modules)
    parts = (pd.DataFrame(record.cells, columns=job.cell_columns) for record in batch.records())
    write_table_in_parts(folder / "cells.csv", parts)
    return batch


def _process(task: tuple[Job, Path, Path]) -> PhotoRecord:
    job, photo, place = task
    remove_photo(place)
    try:
        # BLAS rounds by how it divides a product among threads, and a worker has only one.
        with threadpool_limits(1, "blas"):
            found = job(photo, place)
    except Exception as error:  # No single photo may end a batch.
        remove_photo(place)
        message = str(error).removeprefix(f"{photo}: ")
        if not isinstance(error, InputError):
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
    stored = PhotoRecord(str(photo.resolve()), _stamp(photo), records)
    stored.write(place)
    return stored.without_cells()


def _log_messages(stored: PhotoRecord) -> None:
    for module in (record.module for record in stored.records):
        if module["status"] != "ok":
            level = logging.ERROR if stored.has_failed else logging.WARNING
            which = f", module {module['number']}" if len(stored.records) > 1 else ""
            log.log(level, "%s%s: %s", module["image"], which, module["message"])


def stored_options(folder: Path) -> dict[str, Any]:
    """Return the options that a folder's results were made with, or none for a new folder."""
    if not (folder / MANIFEST).exists():
        return {}
    return dict(read_json(folder / MANIFEST, "a batch's settings", BATCH_FORMAT)["options"])


def _open(folder: Path, options: dict[str, Any], overwrite: bool) -> None:
    """Make ``folder`` ready to add to, refusing to mix results or to replace foreign files."""
    manifest, options = folder / MANIFEST, json.loads(json.dumps(options))
    if overwrite:
        for place in _finished(folder):
            remove_photo(place)
        for name in OUTPUTS:
            (folder / name).unlink(missing_ok=True)
    elif manifest.exists():
        before = stored_options(folder)
        if changed := [key for key in before | options if before.get(key) != options.get(key)]:
            raise InputError(
                f"{folder}: holds results made with another {changed[0]}; "
                "choose another output or pass --overwrite"
            )
    else:
        for name in (*OUTPUTS, "modules"):
            refuse_existing(folder / name, overwrite)
    make_folder(folder)
    write_json(manifest, {"format_version": BATCH_FORMAT, "options": options})


def _finished(folder: Path) -> list[Path]:
    return [record.parent for record in (folder / "modules").glob(f"*/{RECORD}")]


def _by_image(module: dict[str, Any]) -> list[tuple[int, str]]:
    return natural_order(module["image"])


def _stamp(photo: Path) -> list[int] | None:
    return [photo.stat().st_size, photo.stat().st_mtime_ns] if photo.is_file() else None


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


def mask_names(paths: Sequence[Path]) -> list[str]:
    """Name each cell's mask exactly after it, unless two would clash."""
    uses = Counter(path.stem.casefold() for path in paths)
    pairs = zip(paths, unique_names(paths), strict=True)
    return [path.stem if uses[path.stem.casefold()] == 1 else name for path, name in pairs]
