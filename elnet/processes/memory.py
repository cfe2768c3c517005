"""Spending less time on freeing memory."""

import atexit
import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

# From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
KEPT_BYTES = 2**30
OBJECTS_BETWEEN_COLLECTIONS = 10_000


@cache
def reuse_freed_memory() -> None:
    """Stop glibc from handing each large array back to the kernel, only to fault it in again."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, KEPT_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, KEPT_BYTES)


@cache
def collect_less_often() -> None:
    """Spare a command the seconds that Python spends searching torch's modules for garbage."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Never search for garbage among what a command imports in this block, as all of it stays."""
    if gc.get_freeze_count():  # An earlier command in this process has loaded them.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
