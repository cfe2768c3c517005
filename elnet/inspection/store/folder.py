"""A folder of results: what it says of itself, and making it ready to add to."""

import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from elnet.assessment.user_entries import BRIEF_FORMAT
from elnet.errors import InputError, counted
from elnet.inspection.store.given_grids import (
    GRID_OPTIONS,
    GRIDS,
    GivenGrid,
    read_grids,
    write_grids,
)
from elnet.inspection.store.records import (
    BATCH_FORMAT,
    RECORD,
    PhotoRecord,
    Record,
    digest_of,
    remove_photo,
)
from elnet.io.files import (
    DamagedError,
    read_json,
    refuse_existing,
    refuse_locked,
    remove_leftovers,
    set_aside,
    write_json,
)
from elnet.io.paths import natural_order

log = logging.getLogger(__name__)

MANIFEST, CLASSES_FILE = "batch.json", "classes.csv"
# These are made from the records, and can be made again.
TABLES_AND_REPORTS = (
    *("modules.csv", "cells.csv"),
    *("report.html", "report-client.html", "report.pdf", "report.xlsx"),
)
# These hold what a person entered, and outlast --overwrite.
ENTERED = ("report.json", GRIDS)


@dataclass(frozen=True)
class Manifest:
    """The content of ``batch.json``.

    Attributes:
        options: everything that affects all results. Results of other options are never mixed in.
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


def open_folder(folder: Path, manifest: Manifest, overwrite: bool) -> None:
    """Make ``folder`` ready to add to, refusing to mix results or to replace foreign files.

    The manifest is written last, so that a call that is cut short can be repeated.
    """
    refuse_locked(folder / name for name in TABLES_AND_REPORTS if name != "report.pdf")
    if overwrite:
        with suppress(DamagedError):
            _keep_grid_of_all_photos(folder, Manifest.read(folder).options)
        _discard_results(folder)
    elif before := Manifest.read(folder).options:
        now = json.loads(json.dumps(manifest.options))
        for key in before | now:
            if key not in GRID_OPTIONS and before.get(key) != now.get(key):
                raise InputError(
                    f"{folder}: holds results made with another {key}; give the same as before, "
                    "choose another output, or pass --overwrite to replace every photo's results"
                )
        _keep_grid_of_all_photos(folder, before)
    else:
        # The workbench can be given criteria before its first photo.
        entered = (name for name in ENTERED if not _is_brief(folder / name))
        for name in (*TABLES_AND_REPORTS, *entered, "modules"):
            refuse_existing(folder / name, overwrite)
    remove_leftovers(folder)
    manifest.write(folder)


def stored_photos(folder: Path) -> dict[str, PhotoRecord]:
    """Read each finished photo's record without its cells, in the order of the tables."""
    return in_order({place.name: stored.without_cells() for place, stored in _readable(folder)})


def read_records(folder: Path, photos: Iterable[str]) -> Iterator[Record]:
    """Read the records in these folders of ``modules``, a photo at a time."""
    for name in photos:
        yield from PhotoRecord.read(folder / "modules" / name).records


def in_order(photos: dict[str, PhotoRecord]) -> dict[str, PhotoRecord]:
    """Sort photos as the tables list them."""
    return dict(
        sorted(photos.items(), key=lambda one: natural_order(one[1].records[0].module["image"]))
    )


def _is_brief(path: Path) -> bool:
    with suppress(InputError):
        return {"criteria", "corrections"} <= read_json(path, "a brief", BRIEF_FORMAT).keys()
    return False


def _finished(folder: Path) -> list[Path]:
    return [record.parent for record in (folder / "modules").glob(f"*/{RECORD}")]


def _readable(folder: Path) -> Iterator[tuple[Path, PhotoRecord]]:
    for place in _finished(folder):
        try:
            yield place, PhotoRecord.read(place)
        except DamagedError:  # As after a power cut.
            log.warning("%s: is damaged and left out; inspect its photo again", place / RECORD)


def _discard_results(folder: Path) -> None:
    # All go or none does, so a file that is open in another program stops the call in time.
    with set_aside([folder / name for name in TABLES_AND_REPORTS if (folder / name).exists()]):
        places = _finished(folder)
    for place in places:
        remove_photo(place)
    if places:
        log.info(
            "%s: replacing the results of %s; labels, grids, the site and the criteria are kept",
            *(folder, counted(len(places), "photo")),
        )


def _keep_grid_of_all_photos(folder: Path, options: dict[str, Any]) -> None:
    """Give each photo the grid that an earlier release stored among the whole batch's options."""
    grid = GivenGrid.of(options)
    if not grid.options:
        return
    grids = read_grids(folder)
    for place, stored in _readable(folder):
        if digest := stored.digest or digest_of(Path(stored.source)):
            grids.setdefault(digest, grid)
            replace(stored, digest=digest, grid=grid.options).write(place)
    write_grids(folder, grids)
