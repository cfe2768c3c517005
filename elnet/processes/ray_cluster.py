"""Work spread over a Ray cluster whose machines see the same files."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from elnet.errors import InputError, first_line
from elnet.processes.parallel import as_worker

T = TypeVar("T")
R = TypeVar("R")

# Enough to keep every core busy while the oldest result is awaited.
TASKS_PER_CORE = 4


def on_cluster(work: Callable[[T], R], items: Sequence[T], address: str) -> Iterator[R]:
    """Yield ``work(item)`` in order. A connection that the caller has made is used, and kept."""
    if address.strip() in ("", "local"):  # Ray would start a cluster, which opens ports.
        raise InputError("--ray: takes a running cluster's address; on one machine use --workers")
    ray = _import_ray()
    is_ours = not ray.is_initialized()
    try:
        if is_ours:
            ray.init(address, logging_level="error", log_to_driver=False)
    except (ConnectionError, ValueError) as error:
        raise InputError(
            f"--ray {address}: no cluster answers ({first_line(error)}); check with ray status"
        ) from error
    except RuntimeError as error:  # As when the versions differ, which it lists line by line.
        cause = " ".join(str(error).split())
        raise InputError(
            f"--ray {address}: cannot join ({cause}); use the cluster's Ray and Python versions"
        ) from error
    try:
        task, folder = ray.remote(as_worker), os.getcwd()
        running: deque[Any] = deque()
        for item in items:
            running.append(task.remote(work, item, folder))
            if len(running) > TASKS_PER_CORE * ray.cluster_resources().get("CPU", 1):
                yield ray.get(running.popleft())
        yield from map(ray.get, running)
    except ray.exceptions.RayError as error:
        raise InputError(
            f"--ray {address}: a worker failed ({str(error).strip().splitlines()[-1]}); give every "
            "node elnet and these folders, then run this again to resume"
        ) from error
    finally:
        if is_ours:
            ray.shutdown()


def _import_ray() -> Any:
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        import ray
    except ImportError as error:
        raise InputError('--ray: needs Ray; run pip install ".[ray]"') from error
    return ray
