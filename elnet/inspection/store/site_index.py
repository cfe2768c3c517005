"""What is known of every photo, in one file, so that a large site opens without its records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from elnet.assessment.site_assessment import Assessed
from elnet.errors import InputError
from elnet.inspection.store.records import PhotoRecord, Record
from elnet.io.files import read_json, write_json
from elnet.reports.site.cell_data import Row
from elnet.version import __version__

# It can be deleted. Each entry says what it was made from, and is used only while that holds.
INDEX, INDEX_FORMAT = "site-index.json", 1
# Fewer photos are graded in the blink of an eye.
MIN_INDEXED = 10


@dataclass(frozen=True)
class Entry:
    """One photo.

    Attributes:
        stamp: that of its record's file.
        stored: the record, without cells.
        basis: the `Assessment.basis` of ``assessed``.
    """

    stamp: list[int] | None
    stored: PhotoRecord
    basis: str = ""
    assessed: Sequence[Assessed] = ()

    @property
    def modules(self) -> list[Row]:
        """The rows of its modules, before grading."""
        return [record.module for record in self.stored.records]

    def graded(self, basis: str, assessed: Sequence[Assessed]) -> "Entry":
        """Add what a site's list needs of its modules' assessments."""
        return replace(self, basis=basis, assessed=list(map(_slim, assessed)))


def _slim(one: Assessed) -> Assessed:
    if not one.packed:
        return one
    packed = {"probability": one.packed["probability"], "person": [*map(int, one.packed["person"])]}
    return replace(one, packed=packed, lines="")


def read_index(folder: Path) -> dict[str, Entry]:
    """Return the entries by their photos' folders; none if the file is missing or of no use."""
    with suppress(InputError, KeyError, TypeError):
        index = read_json(folder / INDEX, "an index", INDEX_FORMAT)
        if index["elnet"] == __version__:
            return {name: _entry(one) for name, one in index["photos"].items()}
    return {}


def _entry(kept: Row) -> Entry:
    records = [Record(module) for module in kept["stored"]["records"]]
    stored = PhotoRecord(**kept["stored"] | {"records": records})
    assessed = list(map(Assessed.from_stored, kept["assessed"]))
    return Entry(kept["stamp"], stored, kept["basis"], assessed)


def write_index(folder: Path, entries: Mapping[str, Entry]) -> None:
    """Keep the entries, if there are enough to be worth it."""
    if len(entries) < MIN_INDEXED:
        return
    photos = {
        name: vars(one)
        | {"stored": vars(one.stored) | {"records": one.modules}}
        | {"assessed": list(map(vars, one.assessed))}
        for name, one in entries.items()
    }
    content = {"format_version": INDEX_FORMAT, "elnet": __version__, "photos": photos}
    write_json(folder / INDEX, content, indent=None)
