"""A folder's grades, kept up to date by grading again only the modules that have changed."""

import logging
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elnet.assessment.defects import Vocabulary
from elnet.assessment.drawings import DRAWN
from elnet.assessment.grading import CELL_COLUMNS
from elnet.assessment.site.placing import log as placing_log
from elnet.assessment.site.table import Site
from elnet.assessment.site_assessment import Assessment
from elnet.assessment.site_assessment import log as assessment_log
from elnet.assessment.training_set import write_training_set
from elnet.assessment.user_entries import BRIEF, Brief
from elnet.errors import InputError
from elnet.inspection.commands.report import report
from elnet.inspection.grading_inputs import is_complete
from elnet.inspection.originals import can_be_completed
from elnet.inspection.store.folder import MANIFEST, Manifest, in_order
from elnet.inspection.store.records import RECORD, PhotoRecord, Record, read_module, stamp_of
from elnet.inspection.store.site_index import INDEX, MIN_INDEXED, Entry, read_index, write_index
from elnet.io.locks import locked
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.method import ModelSummary
from elnet.settings import parse_settings
from elnet.tasks.task import Task

# Whatever changes a grade also changes one of these.
WATCHED = (MANIFEST, BRIEF, DRAWN, "modules", "modules.csv")
NO_MODEL = ModelSummary("", Task(), 0.5, None, None, "", "")


class UnknownError(InputError):
    """The folder has no such photo, module or cell."""


class ConflictError(InputError):
    """A change is about a state that the folder is no longer in."""


@dataclass(frozen=True)
class View:
    """A folder at one moment.

    Attributes:
        revision: differs from that of every other view.
        photos: by their folders, without cells.
        written: when each photo's record was, in nanoseconds.
        inspection: all that a report would say, but of each module's cells only their
            ``probability``, and the positions of those that a ``person`` has judged.
    """

    revision: str
    manifest: Manifest
    brief: Brief
    photos: dict[str, PhotoRecord]
    written: dict[str, int]
    assessment: Assessment
    inspection: Inspection

    def module(self, name: str) -> Row:
        """Return a module's graded row, by its folder."""
        if name not in self.inspection.by_folder:
            raise UnknownError(f"{name}: is no module of this inspection; open the site's list")
        return self.inspection.by_folder[name]

    def photo(self, name: str) -> PhotoRecord:
        """Return a photo's record, by its folder."""
        if name not in self.photos:
            raise UnknownError(f"{name}: is no photo of this inspection; open the site's list")
        return self.photos[name]

    def record(self, name: str) -> Record:
        """Read a module's record."""
        return read_module(self.assessment.folder, self.module(name)["folder"])

    def cell(self, name: str, index: int) -> Row:
        """Read one cell of a module's record, with the mask that a person drew."""
        cells = self.assessment.as_drawn(self.module(name), self.record(name).cells)
        if not 0 <= index < len(cells):
            raise UnknownError(f"{name}: has no cell {index}; open the module again")
        return cells[index]


class OpenInspection:
    """A folder that several threads read and change. It is locked only while it is written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        # Taken by whoever writes, before the folder's own lock, which does not wait.
        self.turn = threading.RLock()
        self.has_written = False
        self._refreshing = threading.RLock()
        self._entries: dict[str, Entry] = {}
        self._index_stamp: list[int] | None = None
        self._view: View | None = None
        self._seen: object = None

    def view(self) -> View:
        """Return the folder as it is now."""
        with self._refreshing:
            while True:
                stamps = self._stamps()
                try:
                    if self._view is None or stamps != self._seen:
                        with _without_warnings():
                            self._view, self._seen = self._graded(), stamps
                    return self._view
                except (InputError, KeyError):
                    # The command line may have replaced a photo while it was being read.
                    if stamps == self._stamps():
                        raise

    @contextmanager
    def writing(self) -> Iterator[View]:
        """Keep every other writer out, and yield the state that the change is made to."""
        self.view()  # A folder of an earlier release is brought up to date under its own lock.
        with self.turn, self._refreshing, locked(self.folder), _without_warnings():
            try:
                yield self.view()
            finally:
                self.has_written = True
                self._seen = None  # Some file systems keep times too coarsely to tell.
            after = self.view()
            write_training_set(after.assessment, lambda name: after.record(name).cells)

    def report(self, **options: Any) -> None:
        """Write the tables and the reports, with the options of `elnet.report`."""
        with self.turn, _without_warnings():
            report(self.folder, **options)

    def update_tables(self) -> None:
        """Write the tables, the page and the workbook, if anything has changed since they were."""
        if not self.is_current("modules.csv"):
            self.report()

    def is_current(self, file: str) -> bool:
        """Whether a table or a report of the folder is newer than all that it is made from."""
        made, *sources = (_stamp(self.folder / name) for name in (file, BRIEF, DRAWN, "modules"))
        return bool(made and all(made[1] >= source[1] for source in sources if source))

    def inside(self, file: str | Path) -> Path:
        """Return the path of a file of the folder. No link and no stored name leads out of it."""
        path = (self.folder / file).resolve()
        if not path.is_relative_to(self.folder):
            raise UnknownError(f"{Path(file).name}: lies outside the inspection's folder")
        return path

    def _stamps(self) -> object:
        return [_stamp(self.folder / name) for name in WATCHED]

    def _graded(self) -> View:
        manifest = self._read()
        model = parse_settings(ModelSummary, manifest.model) if manifest.model else NO_MODEL
        photos = in_order({name: entry.stored for name, entry in self._entries.items()})
        brief = Brief.load(self.folder)
        assessment, notes = self._assessment(manifest, model, brief, photos)
        regraded = [self._add(name, assessment) for name in photos]
        if sum(regraded) >= MIN_INDEXED:
            with suppress(InputError):  # A folder that cannot be written can still be looked at.
                write_index(self.folder, self._entries)
                self._index_stamp = stamp_of(self.folder / INDEX)
        assessment.placement.notes.extend(notes)
        inspection = assessment.conclude(model)
        written = {name: (entry.stamp or [0])[-1] for name, entry in self._entries.items()}
        return View(uuid.uuid4().hex[:12], manifest, brief, photos, written, assessment, inspection)

    def _read(self) -> Manifest:
        """Read the records that are new or have changed."""
        manifest = Manifest.read(self.folder)
        if manifest.options.get("command", "inspect") != "inspect":
            raise InputError(f"{self.folder}: holds no inspection; serve a new or inspected folder")
        if (stamp := stamp_of(self.folder / INDEX)) != self._index_stamp:
            self._entries, self._index_stamp = self._entries | read_index(self.folder), stamp
        self._entries = dict(self._current_entries())
        is_whole = manifest.model and all(_is_whole(one.stored) for one in self._entries.values())
        if self._entries and not is_whole:  # It is of an earlier release.
            report(self.folder)
            self._entries = dict(self._current_entries())
            return Manifest.read(self.folder)
        return manifest

    def _current_entries(self) -> Iterator[tuple[str, Entry]]:
        modules = self.folder / "modules"
        for name in os.listdir(modules) if modules.is_dir() else ():
            # Without pathlib, which would take longer than the system does.
            if stamp := _stamp(os.path.join(modules, name, RECORD)):
                if (entry := self._entries.get(name)) and entry.stamp == stamp:
                    yield name, entry
                    continue
                with suppress(InputError):  # It is damaged, or is being replaced just now.
                    yield name, Entry(stamp, PhotoRecord.read(modules / name).without_cells())

    def _assessment(
        self, manifest: Manifest, model: ModelSummary, brief: Brief, photos: dict[str, PhotoRecord]
    ) -> tuple[Assessment, list[str]]:
        """A site table that no longer fits the photos must not shut out whoever could mend it."""

        def under(brief: Brief) -> Assessment:
            assessment = Assessment(
                self.folder,
                brief,
                Vocabulary(model.task, model.threshold, model.functional),
                [record.module for one in photos.values() for record in one.records],
                [*manifest.cell_columns, *CELL_COLUMNS],
                lambda name: read_module(self.folder, name).light,
            )
            assessment.embeds_marks = True  # Or it would write them into files.
            return assessment

        try:
            return under(brief), []
        except InputError as error:
            without = replace(brief, site=Site(heading=brief.site.heading))
            return under(without), [f"The site table is not used: {error}."]

    def _add(self, name: str, assessment: Assessment) -> bool:
        """Add a photo's modules to the site, and say whether they had to be graded."""
        entry = self._entries[name]
        basis = assessment.basis(entry.modules)
        if is_stale := entry.basis != basis:
            records = PhotoRecord.read(self.folder / "modules" / name).records
            fresh = [assessment.assess(one.module, one.cells, one.light) for one in records]
            entry = self._entries[name] = entry.graded(basis, fresh)
        for one in entry.assessed:
            assessment.add(one)
        return is_stale


def _is_whole(stored: PhotoRecord) -> bool:
    return is_complete(stored) and bool(stored.digest or not can_be_completed(stored))


def _stamp(path: str | Path) -> list[int] | None:
    """Like `stamp_of`, for a folder too."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Keep the site's notes off the terminal, where every correction would repeat them."""
    own = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != own

    for log in (placing_log, assessment_log):
        log.addFilter(is_anothers)
    try:
        yield
    finally:
        for log in (placing_log, assessment_log):
            log.removeFilter(is_anothers)
