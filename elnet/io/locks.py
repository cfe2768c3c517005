"""One writer at a time in a folder of results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from elnet.errors import InputError
from elnet.io.files import make_folder, unwritable

LOCK = ".elnet.lock"


class BusyError(InputError):
    """Another process holds the folder's lock."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands out of ``folder``. If nothing is written, no folder is left behind.

    It is the system's own kind of lock, which dies with its process.
    """
    created = list(
        takewhile(lambda one: not os.path.exists(one), (folder, *folder.absolute().parents))
    )
    make_folder(folder)
    lock = FileLock(folder / LOCK, blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout as error:
        raise BusyError(
            f"{folder}: another elnet is writing to it; wait, or choose another output"
        ) from error
    except OSError as error:
        raise unwritable(folder, error) from error
    try:
        yield
    finally:
        with suppress(OSError):  # Windows keeps a file that is open.
            (folder / LOCK).unlink()
        lock.release()
        with suppress(OSError):
            for empty in created:
                empty.rmdir()
