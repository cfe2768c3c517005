"""The time and memory that a command of elnet takes."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from revisions import CHECKOUT

WATCH_INTERVAL = 0.5


@dataclass(frozen=True)
class Cost:
    """Seconds with start-up included, and the peak memory of all processes together."""

    seconds: float
    megabytes: float


def cost_of(*arguments: object, source: Path = CHECKOUT) -> Cost:
    """Run the elnet in the folder ``source``. Paths in ``arguments`` must be absolute."""
    command = [sys.executable, "-m", "elnet", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=source, stdout=subprocess.DEVNULL)
    status = None
    while status is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            status = process.wait(WATCH_INTERVAL)
    if status:
        sys.exit(f"elnet {arguments[0]} failed")
    return Cost(time.perf_counter() - start, peak / 2**20)
