"""Work spread over processes."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

import cv2
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_is_worker = False


def in_parallel(
    work: Callable[[T], R], items: Sequence[T], workers: int | None = None, *, min_per_worker: int
) -> Iterator[R]:
    """Yield ``work(item)`` in order, from a process per core unless ``workers`` says otherwise.

    A process takes a second to start, so each must have ``min_per_worker`` items to be worth it.
    """
    if (workers or len(items) // min_per_worker) <= 1:
        return map(work, items)
    import joblib  # Slow to load, and a single photo never needs it.

    count = workers or min(joblib.cpu_count(), len(items) // min_per_worker)
    if count <= 1:
        return map(work, items)
    # joblib replaces a worker that has grown, as it does after a larger photo. No work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    calls = (joblib.delayed(as_worker)(work, item, os.getcwd()) for item in items)
    return iter(joblib.Parallel(count, return_as="generator")(calls))


def as_worker(work: Callable[[T], R], item: T, folder: str) -> R:
    """Do one item in the caller's working folder, which a reused or remote process is not in."""
    os.chdir(folder)
    global _is_worker
    _is_worker = True
    cv2.setNumThreads(1)  # The other cores have workers of their own.
    return work(item)


def thread_count() -> int:
    """Return how many threads this process may use."""
    # On macOS, OpenCV goes on reporting every core whatever it was set to.
    return 1 if _is_worker else max(1, cv2.getNumThreads())


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread in a block.

    It rounds by how it divides a product among threads, so a worker would get other results. And
    on small products, its idle threads spin while OpenCV's wait for a core.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
