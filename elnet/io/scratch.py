"""Temporary folders that even a killed process does not leave behind for long."""

import shutil
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

PREFIX = "elnet-scratch-"
LOCK, CONTENT = "lock", "content"


class ScratchFile:
    """A path in the temporary folder, deleted on `close`, with this object, or on exit.

    The owner holds a lock, which the system frees when a process dies. So each new scratch file
    can tell those that were abandoned, and deletes them.
    """

    def __init__(self) -> None:
        _delete_abandoned()
        folder = Path(tempfile.mkdtemp(prefix=PREFIX))
        self.path = folder / CONTENT
        self.close = weakref.finalize(self, _delete, folder, _locked(folder))


def _delete_abandoned() -> None:
    # Only a folder with content is looked at, as its owner has certainly taken the lock.
    for content in Path(tempfile.gettempdir()).glob(f"{PREFIX}*/{CONTENT}"):
        if not content.parent.is_symlink():
            with suppress(OSError):  # In use, or another user's.
                _delete(content.parent, _locked(content.parent))


def _locked(folder: Path) -> BaseFileLock:
    lock = FileLock(folder / LOCK, blocking=False, thread_local=False)
    lock.acquire()
    return lock


def _delete(folder: Path, lock: BaseFileLock) -> None:
    lock.release()
    shutil.rmtree(folder, ignore_errors=True)
