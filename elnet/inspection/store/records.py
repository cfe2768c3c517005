"""What a batch stores about each photo."""

import hashlib
import shutil
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from pathlib import Path

from elnet.io.files import read_json, write_json, writing
from elnet.reports.site.cell_data import Row

BATCH_FORMAT = 3
RECORD = "record.json"


@dataclass(frozen=True)
class Record:
    """A module, or a photo that failed: its rows of ``modules.csv`` and of ``cells.csv``.

    Attributes:
        light: what an inspection measured of its light, from which each report works out its loss.
    """

    module: Row
    cells: list[Row] = field(default_factory=list)
    light: Row | None = None


@dataclass(frozen=True)
class PhotoRecord:
    """What a batch stores about one photo.

    Attributes:
        source: its absolute path.
        stamp: its `stamp_of`.
        records: what was found in it.
        digest: its `digest_of`.
        grid: the rows, columns and corners that it was cut with, as far as they were given.
    """

    source: str
    stamp: list[int] | None
    records: list[Record]
    digest: str | None = None
    grid: Row = field(default_factory=dict)

    @classmethod
    def read(cls, place: Path) -> "PhotoRecord":
        """Read the record in a photo's folder."""
        stored = read_json(place / RECORD, "a photo's record", BATCH_FORMAT)
        if stored["format_version"] == 1:  # A photo had one module.
            number = {"number": 1 if stored["cells"] else None}
            records = [
                Record(stored["module"] | number, [cell | number for cell in stored["cells"]])
            ]
        else:
            records = [Record(**record) for record in stored["records"]]
        digest, grid = stored.get("digest"), stored.get("grid", {})
        return cls(stored["source"], stored["stamp"], records, digest, grid)

    def write(self, place: Path) -> None:
        """Write the record, which marks the photo as done."""
        stored = vars(self) | {"records": list(map(vars, self.records))}
        write_json(place / RECORD, {"format_version": BATCH_FORMAT, **stored}, indent=None)

    @property
    def has_failed(self) -> bool:
        """Whether the photo could not be used."""
        return bool(self.records[0].module["status"] == "failed")

    def without_cells(self) -> "PhotoRecord":
        """Return what is small enough to keep of thousands of photos."""
        return replace(self, records=[Record(one.module) for one in self.records])


def read_module(folder: Path, name: str) -> Record:
    """Read the record of the module whose folder in ``modules`` has this name."""
    records = PhotoRecord.read(folder / "modules" / photo_name(name)).records
    return next(record for record in records if record.module["folder"] == name)


def module_folder(place: Path, number: int, of: int) -> Path:
    """Name a module's folder after its photo's. No photo's has a dot, so none can clash."""
    return place if of == 1 else place.with_name(f"{place.name}.{number}")


def photo_name(module_folder_name: str) -> str:
    """Undo `module_folder`."""
    return module_folder_name.partition(".")[0]


def remove_photo(place: Path) -> None:
    """Delete a photo's folder, and those of its modules."""
    # The record goes first and the first module last, so that an interruption leaves no orphan.
    with writing(place):
        (place / RECORD).unlink(missing_ok=True)
        for folder in reversed(_folders_of(place)):
            shutil.rmtree(folder)


def move_photo(draft: Path, place: Path) -> None:
    """Put a finished photo's folders in the place of its earlier ones."""
    remove_photo(place)
    own, *modules = _folders_of(draft)
    with writing(place):
        place.parent.mkdir(exist_ok=True)
        for folder in (*modules, own):  # Its own has the record, which says that all are there.
            folder.rename(place.with_name(folder.name))


def _folders_of(place: Path) -> list[Path]:
    modules = takewhile(Path.exists, (module_folder(place, number, 0) for number in count(1)))
    return [place] * place.exists() + list(modules)


def stamp_of(photo: Path) -> list[int] | None:
    """Return a file's size and time, which tell whether it has changed."""
    return [photo.stat().st_size, photo.stat().st_mtime_ns] if photo.is_file() else None


def digest_of(photo: Path) -> str | None:
    """Return a hash of a file's content, by which it is known again after a move."""
    try:
        with photo.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
