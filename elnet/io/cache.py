"""Arrays that are slow to compute, kept on disk under a hash of all that they depend on."""

import hashlib
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from elnet.errors import InputError
from elnet.io.files import atomic_path
from elnet.version import __version__

Arrays = dict[str, np.ndarray]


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
