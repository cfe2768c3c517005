"""Datasets that elnet makes itself, and keeps in the cache."""

import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from elnet.io.cache import cache_folder
from elnet.io.files import make_folder, writing


def cached_folder(kind: str, name: str, write: Callable[[Path], None]) -> Path:
    """Return a folder that ``write`` filled, now or earlier. Jobs of a sweep wait for the first."""
    folder = cache_folder() / kind / name
    if folder.is_dir():
        return folder
    make_folder(folder.parent)
    with writing(folder), FileLock(folder.with_suffix(".lock")):
        if not folder.is_dir():
            unfinished = folder.with_suffix(".part")
            shutil.rmtree(unfinished, ignore_errors=True)
            write(unfinished)
            unfinished.rename(folder)
    return folder
