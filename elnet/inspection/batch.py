"""Working through many photos: on every core, past bad files, and resumably.

Each photo has a folder of its own, finished by a ``record.json``. The tables are made from those
records, so an interrupted batch loses only the photos in hand.
"""

import hashlib
import json
import logging
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
from threadpoolctl import threadpool_limits

from elnet.cluster import on_cluster
from elnet.console import progress
from elnet.errors import InputError, first_line
from elnet.io.files import make_folder, read_json, refuse_existing, write_json
from elnet.io.paths import natural_order
from elnet.io.tables import write_table, write_table_in_parts
from elnet.parallel import in_parallel

log = logging.getLogger(__name__)

BATCH_FORMAT = 1
MANIFEST, RECORD = "batch.json", "record.json"
OUTPUTS = ("modules.csv", "cells.csv", "report.html")
# Starting a worker process takes as long as a few photos do.
MIN_PHOTOS_PER_WORKER = 3
MAX_NAME_LENGTH = 60


@dataclass(frozen=True)
class Record:
    """What was found in one photo: its row of ``modules.csv``, and its rows of ``cells.csv``."""

    module: dict[str, Any]
    cells: list[dict[str, Any]] = field(default_factory=list)


class Job(Protocol):
    """The work done on each photo. It is sent to other processes."""

    def __call__(self, photo: Path, folder: Path) -> Record:
        """Write the photo's files into ``folder``."""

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
        """Read the records one at a time, in the order of ``modules``."""
        for name in self.modules["folder"]:
            stored = _read_record(self.folder / "modules" / name)
            yield Record(stored["module"], stored["cells"])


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
    known = {place.name: _without_cells(_read_record(place)) for place in _finished(folder)}
    names = unique_names(photos, {name: stored["source"] for name, stored in known.items()})
    pending = [
        (job, photo, folder / "modules" / name)
        for photo, name in zip(photos, names, strict=True)
        if name not in known
        or known[name]["stamp"] != _stamp(photo)
        or known[name]["module"]["status"] == "failed"
    ]
    if ray is None:
        done = in_parallel(_process, pending, workers, min_per_worker=MIN_PHOTOS_PER_WORKER)
    else:
        done = on_cluster(_process, pending, ray)
    for stored in progress(done, "Photos", len(pending)):
        module = stored["module"]
        known[module["folder"]] = stored
        if module["status"] != "ok":
            level = logging.ERROR if module["status"] == "failed" else logging.WARNING
            log.log(level, "%s: %s", module["image"], module["message"])

    rows = sorted((stored["module"] for stored in known.values()), key=_by_image)
    modules = pd.DataFrame(rows, dtype=object).convert_dtypes()
    modules = modules[[*modules.columns.drop("folder"), "folder"]]
    failed = sum(known[name]["module"]["status"] == "failed" for name in names)
    batch = Batch(folder, modules, failed, len(photos) - len(pending))
    write_table(folder / "modules.csv", modules)
    parts = (pd.DataFrame(record.cells, columns=job.cell_columns) for record in batch.records())
    write_table_in_parts(folder / "cells.csv", parts)
    return batch


def _process(task: tuple[Job, Path, Path]) -> dict[str, Any]:
    job, photo, place = task
    shutil.rmtree(place, ignore_errors=True)
    try:
        # BLAS rounds by how it divides a product among threads, and a worker has only one.
        with threadpool_limits(1, "blas"):
            record = job(photo, place)
    except Exception as error:  # No single photo may end a batch.
        message = str(error).removeprefix(f"{photo}: ")
        if not isinstance(error, InputError):
            message = f"could not be processed ({first_line(error)}); please report this photo"
        record = Record({"status": "failed", "rows": None, "cols": None, "message": message})
    named = Record(
        {"image": str(photo), **record.module, "folder": place.name},
        [{"image": str(photo), **cell} for cell in record.cells],
    )
    stored = {"source": str(photo.resolve()), "stamp": _stamp(photo), **asdict(named)}
    write_json(place / RECORD, {"format_version": BATCH_FORMAT, **stored}, indent=None)
    return _without_cells(stored)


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
            shutil.rmtree(place)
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


def _read_record(place: Path) -> dict[str, Any]:
    return read_json(place / RECORD, "a photo's record", BATCH_FORMAT)


def _without_cells(stored: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in stored.items() if key != "cells"}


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
