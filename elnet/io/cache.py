"""Arrays that are slow to compute, kept on disk under a hash of all that they depend on."""

import hashlib
import logging
import os
import shutil
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from tokenize import TokenError

import numpy as np
from platformdirs import user_cache_path

from elnet.errors import InputError
from elnet.io.files import atomic_path
from elnet.version import __version__

log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]

# A cache leaves this much of its disk for the run's own results.
SPARE_BYTES = 2 * 10**9
# A process looks at the folder again after writing this share of the limit, as others write too.
SHARE_BETWEEN_CHECKS = 0.05


def cache_folder() -> Path:
    """Return where elnet keeps what it can make again. Deleting it loses nothing."""
    return Path(os.environ.get("ELNET_CACHE") or user_cache_path("elnet"))


def cached(kind: str, image: np.ndarray, settings: str, compute: Callable[[], Arrays]) -> Arrays:
    """Return ``compute()``, from disk if it has been run on these pixels with these settings."""
    key = hashlib.sha256(f"{__version__} {settings} {image.shape} {image.dtype}".encode())
    key.update(np.ascontiguousarray(image).data)
    path = cache_folder() / kind / f"{key.hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
        return dict(stored)
    arrays = compute()
    # A full or read-only disk costs time, not the run.
    with suppress(InputError), atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
    return arrays


class BoundedCache:
    """A folder of arrays by key, which any number of processes may use at once.

    Each array is a file that appears whole, so work that was interrupted is kept. Room is made by
    deleting the arrays that have gone unused the longest, but none used since this object was
    made: an epoch needs every cell again, so trading one for another would gain nothing.
    """

    def __init__(self, kind: str, gigabytes: float) -> None:
        self._folder, self._limit = cache_folder() / kind, int(gigabytes * 10**9)
        self._since = time.time_ns()
        self._allowance = 0
        self._is_full = not self._limit

    def get(self, key: str) -> np.ndarray | None:
        """Return the array, or None if it is missing or damaged."""
        if not self._limit:
            return None
        try:
            array: np.ndarray = np.load(self._folder / f"{key}.npy")
        except (OSError, ValueError, EOFError, SyntaxError, TokenError):
            return None
        self._mark_used(key)
        return array

    def put(self, key: str, array: np.ndarray) -> None:
        """Keep the array, if there is room. A full or read-only disk costs time, not the run."""
        if self._is_full:
            return
        try:
            if array.nbytes > self._allowance:
                self._allowance = self._make_room(array.nbytes)
            if array.nbytes > self._allowance:
                self._give_up("it is full")
                return
            with atomic_path(self._folder / f"{key}.npy") as path, path.open("wb") as file:
                np.save(file, array)
                self._allowance -= file.tell()
            self._mark_used(key)
        except (OSError, InputError):
            self._give_up("it cannot be written to")

    def _mark_used(self, key: str) -> None:
        now = time.time_ns()  # The file system's own clock is coarser, or another machine's.
        with suppress(OSError):
            os.utime(self._folder / f"{key}.npy", ns=(now, now))

    def _make_room(self, needed: int) -> int:
        """Return how many bytes may be written before looking again."""
        self._folder.mkdir(parents=True, exist_ok=True)
        files = []
        for path in chain(self._folder.glob("*.npy"), self._folder.glob(".*.part")):
            with suppress(FileNotFoundError):  # Another process was quicker.
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
        room = self._limit - sum(size for _, size, _ in files)
        room = min(room, shutil.disk_usage(self._folder).free - SPARE_BYTES)
        wanted = max(needed, int(self._limit * SHARE_BETWEEN_CHECKS))
        for used, size, path in sorted(files):
            if room >= wanted or used >= self._since:
                break
            path.unlink(missing_ok=True)
            room += size
        return min(room, wanted)

    def _give_up(self, cause: str) -> None:
        self._is_full = True
        log.warning(
            "%s: %s, so some cells are computed again each time; raise model.cache_gb, "
            "or set ELNET_CACHE to a folder with room",
            *(self._folder, cause),
        )
