"""Working through many photos: on every core, past bad files, and resumably.

Each photo has a folder of its own, finished by a record. The tables are made from the records, so
an interrupted batch loses only the photos in hand.
"""

import hashlib
import logging
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Protocol

import pandas as pd

from elnet.errors import OUT_OF_MEMORY, InputError, first_line, listing
from elnet.inspection.store.folder import (
    Manifest,
    in_order,
    open_folder,
    read_records,
    stored_photos,
)
from elnet.inspection.store.given_grids import GivenGrid, read_grids, write_grids
from elnet.inspection.store.moved_photos import warn_of_strays, with_moved, without_gone
from elnet.inspection.store.records import (
    PhotoRecord,
    Record,
    digest_of,
    move_photo,
    photo_name,
    remove_photo,
    stamp_of,
)
from elnet.io.files import UnwritableError, atomic_path
from elnet.io.tables.table import as_csv, write_table
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel, one_blas_thread
from elnet.processes.ray_cluster import on_cluster
from elnet.reports.site.cell_data import Row

log = logging.getLogger(__name__)

# A photo is worked on here, so that its earlier results stay until the new ones are whole.
DRAFTS = ".drafts"
# Starting a worker process takes as long as a few photos do.
MIN_PHOTOS_PER_WORKER = 3
MAX_NAME_LENGTH = 60


class Job(Protocol):
    """The work done on each photo. It is sent to other processes."""

    def __call__(self, photo: Path, folder: Path, grid: GivenGrid) -> list[Record]:
        """Write the photo's files into ``folder``, and each module's into its `module_folder`."""

    @property
    def manifest(self) -> Manifest:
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
        names = self.modules["folder"]
        # A report works these out, so no record holds them.
        table = self.modules.filter(regex="^estimated_loss_(percent|low|high)$").astype(object)
        losses = table.where(table.notna(), None).set_axis(names).to_dict("index")
        for record in read_records(self.folder, dict.fromkeys(map(photo_name, names))):
            loss = losses.get(record.module["folder"], {}) if record.cells else {}
            yield replace(record, module=record.module | loss)


@dataclass(frozen=True)
class Call:
    """How a batch is to be run. See `elnet.cut_cells` for each part."""

    grid: GivenGrid = field(default_factory=GivenGrid)
    workers: int | None = None
    ray: str | None = None
    overwrite: bool = False
    prune: bool = False
    forget_grid: bool = False


def run_batch(
    photos: Sequence[Path], folder: Path, job: Job, call: Call
) -> tuple[dict[str, PhotoRecord], int, int]:
    """Do ``job`` on each photo that ``folder`` has no current result for. The caller locks it.

    Returns:
        What `stored_photos` does; how many of ``photos`` failed; and how many were done already.
    """
    open_folder(folder, job.manifest, call.overwrite)
    known = with_moved(stored_photos(folder), photos, folder)
    names = unique_names(photos, {name: stored.source for name, stored in known.items()})
    named = dict(zip(names, photos, strict=True))
    grids = _settle_grids(named, known, folder, call)
    pending = [
        (job, photo, grids[name], folder, name)
        for name, photo in named.items()
        if name not in known or not _is_current(known[name], photo, grids[name])
    ]
    if call.ray is None:
        done = in_parallel(_process, pending, call.workers, min_per_worker=MIN_PHOTOS_PER_WORKER)
    else:
        done = on_cluster(_process, pending, call.ray)
    try:
        for stored in progress(done, "Photos", len(pending)):
            known[photo_name(stored.records[0].module["folder"])] = stored
            _log_messages(stored)
    finally:
        shutil.rmtree(folder / DRAFTS, ignore_errors=True)
    failed = sum(known[name].has_failed for name in names)
    known = without_gone(known, folder) if call.prune else known
    warn_of_strays(known, names, folder)
    return in_order(known), failed, len(photos) - len(pending)


def _is_current(stored: PhotoRecord, photo: Path, grid: GivenGrid) -> bool:
    return stored.stamp == stamp_of(photo) and stored.grid == grid.options and not stored.has_failed


def _settle_grids(
    photos: Mapping[str, Path], known: Mapping[str, PhotoRecord], folder: Path, call: Call
) -> dict[str, GivenGrid]:
    """Return the grid to cut each photo with, once the folder has stored what is new of them."""
    before, given = read_grids(folder), replace(call.grid, is_own=len(photos) == 1)
    grids, kept, reused = dict.fromkeys(photos, GivenGrid()), dict(before), []
    for name, photo in photos.items() if before or given.options else ():
        is_same = name in known and known[name].stamp == stamp_of(photo)
        digest = (known[name].digest if is_same else None) or digest_of(photo) or ""
        grid = GivenGrid() if call.forget_grid else before.get(digest, GivenGrid())
        if given.options:
            grid = grid.amended(given)
            if grid.corners and is_same and len(known[name].records) > 1:
                grid = grid.numbered_among(list(read_records(folder, [name])))
                log.warning(
                    "%s: --corners keep only its module %d; --forget-grid brings the others back",
                    *(photo, grid.number),
                )
        grids[name] = kept[digest] = grid
        reused += [photo.name] * (grid.options != given.options)
    kept = {digest: grid for digest, grid in kept.items() if digest and grid.options}
    if kept != before:
        write_grids(folder, kept)
    if reused:
        log.info("Using the grid given before for %s; --forget-grid drops it", listing(reused, 5))
    return grids


def module_table(rows: Sequence[Row]) -> pd.DataFrame:
    """Return the content of ``modules.csv``. Keys that start with an underscore are elnet's own."""
    # The fullest row has the columns in their order.
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    columns = [key for key in keys if key != "folder" and not key.startswith("_")]
    return pd.DataFrame(rows, columns=[*columns, "folder"], dtype=object).convert_dtypes()


def write_modules(folder: Path, rows: list[Row]) -> pd.DataFrame:
    """Write and return ``modules.csv``."""
    table = module_table(rows)
    write_table(folder / "modules.csv", table)
    return table


def write_cells(folder: Path, columns: list[str], parts: Iterable[str]) -> None:
    """Write ``cells.csv`` from each module's lines, holding one module's at a time."""
    with atomic_path(folder / "cells.csv") as temporary, temporary.open("wb") as file:
        for lines in chain([as_csv([columns])], parts):
            file.write(lines.encode(errors="replace"))


def _process(task: tuple[Job, Path, GivenGrid, Path, str]) -> PhotoRecord:
    job, photo, grid, folder, name = task
    draft = folder / DRAFTS / "modules" / name
    stored = draft_photo(job, photo, grid, draft)
    move_photo(draft, folder / "modules" / name)
    return stored.without_cells()


def draft_photo(
    job: Job, photo: Path, grid: GivenGrid, draft: Path, image: str | None = None
) -> PhotoRecord:
    """Do one photo into ``draft``, a folder in some ``modules``, from which `move_photo` takes it.

    ``image`` is what the tables call the photo; by default its path.
    """
    image, name = image or str(photo), draft.name
    remove_photo(draft)
    try:
        with one_blas_thread():
            found = job(photo, draft, grid)
    except UnwritableError:  # A full disk is no fault of the photo's.
        raise
    except Exception as error:  # No single photo may end a batch.
        remove_photo(draft)
        found = [_failure(photo, error)]
    records = [
        Record(
            {"image": image, "folder": name, **record.module},
            [{"image": image, **cell} for cell in record.cells],
            record.light,
        )
        for record in found
    ]
    source = str(photo.resolve())
    stored = PhotoRecord(source, stamp_of(photo), records, digest_of(photo), grid.options)
    stored.write(draft)
    return stored


def _failure(photo: Path, error: Exception) -> Record:
    if isinstance(error, MemoryError):
        message = OUT_OF_MEMORY
    elif isinstance(error, InputError):
        message = str(error).removeprefix(f"{photo}: ")
    else:
        message = f"could not be processed ({first_line(error)}); please report this photo"
    row = {"status": "failed", "rows": None, "cols": None, "message": message, "number": None}
    return Record(row)


def _log_messages(stored: PhotoRecord) -> None:
    for module in (record.module for record in stored.records):
        if module["status"] != "ok":
            level = logging.ERROR if stored.has_failed else logging.WARNING
            which = f", module {module['number']}" if len(stored.records) > 1 else ""
            log.log(level, "%s%s: %s", module["image"], which, module["message"])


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
