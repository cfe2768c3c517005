"""The time and memory that a command of elnet takes."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from revisions import CHECKOUT

WATCH_INTERVAL = 0.5


@dataclass(frozen=True)
class Cost:
    """Seconds with start-up included, and the peak memory of all processes together.

    Attributes:
        busy_seconds: those of a processor. On one core they are fewer if something else ran.
    """

    seconds: float
    megabytes: float
    busy_seconds: float


def cost_of(*arguments: object, source: Path = CHECKOUT) -> Cost:
    """Run the elnet in the folder ``source``. Paths in ``arguments`` must be absolute."""
    command = [sys.executable, "-m", "elnet", *map(str, arguments)]
    start, busy, sizes, has_ended = time.perf_counter(), _busy(), [0], threading.Event()
    process = subprocess.Popen(command, cwd=source, stdout=subprocess.DEVNULL)

    def watch() -> None:
        while not has_ended.wait(WATCH_INTERVAL):
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                sizes.append(sum(member.memory_info().rss for member in family))

    threading.Thread(target=watch, daemon=True).start()
    status = process.wait()
    has_ended.set()
    if status:
        sys.exit(f"elnet {arguments[0]} failed")
    return Cost(time.perf_counter() - start, max(sizes) / 2**20, _busy() - busy)


def _busy() -> float:
    times = os.times()
    return times.children_user + times.children_system


@contextmanager
def on_one_core() -> Iterator[None]:
    """Keep this thread, and the processes that it starts, to one core. Linux only."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
