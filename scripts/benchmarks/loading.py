"""What loader workers cost under trainer=ddp, in time and in memory, beside an earlier revision.

    python scripts/benchmarks/loading.py --beside 4e8daef

Each side trains two processes for three epochs of one batch, with ELPV cached at VGG19's size, so
that nearly all of the time is starting up. Memory is the peak over all processes, with each shared
page counted once (PSS), plus the whole of any cache file, which the kernel holds whether or not
a process has read it yet. Linux only.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from revisions import CHECKOUT, unpack

from elnet.io.scratch import CONTENT

RUN = (
    *("model=timm", "model.name=test_resnet", "model.weights=none", "model.size=300"),
    *("trainer=ddp", "trainer.devices=2", "trainer.max_epochs=3", "trainer.limit_train_batches=1"),
    *("trainer.progress_bar=false", "data.test_size=0.02", "data.validation_size=0.02"),
)
# Makes spawning the start method, as on macOS and Windows.
SPAWNING = (
    "import multiprocessing, elnet.cli.app; "
    "multiprocessing.set_start_method('spawn'); elnet.cli.app.main()"
)
SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    """A run's wall time, its peak memory, and how many loader workers it started."""

    seconds: float
    megabytes: float
    workers: int


def measure(source: Path, start: list[str], overrides: list[str]) -> Cost:
    """Train with the elnet in ``source``, and watch its processes."""
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch, "log"), "w+") as log:
        command = [sys.executable, *start, "train", *RUN, *overrides]
        environment = os.environ | {"PYTHONPATH": str(source), "TMPDIR": scratch}
        began, peak, workers = time.perf_counter(), 0, set()
        main = psutil.Popen(command, cwd=scratch, env=environment, stdout=log, stderr=log)
        while main.poll() is None:
            memory = 0
            with suppress(psutil.Error, OSError):  # One has just ended; the next sample will do.
                memory = sum(file.stat().st_size for file in Path(scratch).glob(f"*/{CONTENT}"))
                for process in (main, *main.children(recursive=True)):
                    memory += process.memory_full_info().pss
                    if process.name() == "pt_data_worker":
                        workers.add(process.pid)
            peak = max(peak, memory)
            time.sleep(SAMPLE_SECONDS)
        if main.returncode:
            log.seek(0)
            sys.exit(log.read())
        return Cost(time.perf_counter() - began, peak / 2**20, len(workers))


def main() -> None:
    """Print a row for each revision and way of loading."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="REVISION", help="a git revision to measure too")
    revision = parser.parse_args().beside
    plain = ["-m", "elnet"]
    with tempfile.TemporaryDirectory() as scratch:
        # Two workers in all: `loading.workers` was for each process, and is now for the node.
        sides = [("this checkout", CHECKOUT, 2)]
        if revision:
            sides.append((revision, unpack(revision, Path(scratch)), 1))
        for name, source, count in sides:
            workers = f"loading.workers={count}"
            ways = {
                "no workers, no cache": (plain, ["loading.workers=0", "loading.cache_mb=0"]),
                "no workers": (plain, ["loading.workers=0"]),
                "a worker each": (plain, [workers]),
                "a worker each, spawned": (["-c", SPAWNING], [workers]),
            }
            for way, (start, overrides) in ways.items():
                cost = measure(source, start, overrides)
                print(
                    f"{name:14} {way:23} {cost.seconds:5.0f} s {cost.megabytes:6.0f} MB "
                    f"{cost.workers:3} workers seen",
                    flush=True,
                )


if __name__ == "__main__":
    main()
