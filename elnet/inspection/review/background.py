"""Inspecting the photos that wait in a folder, one after another, while it is being reviewed."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeVar

from elnet.errors import InputError, first_line
from elnet.inspection.commands.inspecting import Inspecting
from elnet.inspection.review.open_inspection import ConflictError, OpenInspection
from elnet.inspection.review.photos import begin, inspect_one, waiting_photos
from elnet.io.locks import BusyError

log = logging.getLogger(__name__)

T = TypeVar("T")

# How often the job looks whether the command line has finished with the folder.
RETRY_SECONDS = 1
# The tables of a larger site would hold up corrections for seconds, so they wait to be asked for.
MAX_PHOTOS_FOR_TABLES = 100
WRITING = "writing the tables"


@dataclass(frozen=True)
class Progress:
    """Of ``total`` photos, ``done`` have a result, and ``failed`` of those could not be used."""

    state: Literal["running", "cancelling", "cancelled", "done", "failed"] = "running"
    total: int = 0
    done: int = 0
    failed: int = 0
    current: str = ""
    message: str = ""


class BackgroundJob:
    """Its queue is the folder's `waiting_photos`, so a job that is killed forgets none.

    Attributes:
        progress: that of the latest run, if there has been one.
    """

    def __init__(self, site: OpenInspection) -> None:
        self.progress: Progress | None = None
        self._site = site
        self._lock = threading.Lock()
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._is_running = False

    def start(self, model: str | None = None) -> None:
        """Inspect the waiting photos. A run that is under way takes them on."""
        with self._lock:
            waiting = len(waiting_photos(self._site))
            if self._is_running and self.progress:
                self._cancelled.clear()
                total = self.progress.done + waiting
                self.progress = replace(self.progress, state="running", total=total)
            elif waiting:
                job = begin(self._site, model)
                self._cancelled.clear()
                self.progress, self._is_running = Progress(total=waiting), True
                self._thread = threading.Thread(target=self._run, args=[job], daemon=True)
                self._thread.start()

    def cancel(self) -> None:
        """Stop after the photo in hand."""
        with self._lock:
            if self._is_running:
                self._cancelled.set()
                self._update(state="cancelling")

    def wait(self) -> None:
        """Return once the latest run has ended."""
        if self._thread:
            self._thread.join()

    def _run(self, job: Inspecting) -> None:
        try:
            while self._do_next(job):
                pass
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("The inspection stopped")
            with self._lock:
                self._end(state="failed", message=first_line(error))

    def _do_next(self, job: Inspecting) -> bool:
        """Do a photo, or after the last one the tables. Say whether there may be more to do."""
        with self._lock:
            assert self.progress is not None
            waiting, before = waiting_photos(self._site), self.progress
            is_cancelled = self._cancelled.is_set()
            is_small = 0 < len(self._site.view().photos) <= MAX_PHOTOS_FOR_TABLES
            if is_cancelled or not (waiting or (is_small and before.message != WRITING)):
                self._end(state="cancelled" if waiting else "done", message="")
                return False
            current, message = (waiting[0].name, "") if waiting else ("", WRITING)
            self._update(total=before.done + len(waiting), current=current, message=message)
        if not waiting:
            self._patiently(self._site.update_tables)
        elif stored := self._patiently(partial(inspect_one, self._site, job, waiting[0])):
            with self._lock:
                self._update(done=before.done + 1, failed=before.failed + stored.has_failed)
        return True

    def _patiently(self, work: Callable[[], T]) -> T | None:
        """Return None after a pause, if another writer was in the way."""
        try:
            return work()
        except (BusyError, ConflictError):
            with self._lock:
                self._update(message="waiting for another elnet to finish with the folder")
            self._cancelled.wait(RETRY_SECONDS)
            return None

    def _update(self, **changes: Any) -> None:
        self.progress = replace(self.progress or Progress(), **changes)

    def _end(self, **changes: Any) -> None:
        self._update(current="", **changes)
        self._is_running = False
