"""What a request to ``elnet serve`` costs beside a photo in a batch, and its memory under load.

    python scripts/benchmarks/server.py [PHOTO] [--requests 4] [--rounds 2]

By default the photo is the simulated ``docs/sample.jpg``. The batch runs in this process, once its
model is loaded, so that starting up is counted on neither side.
"""

import argparse
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
from revisions import CHECKOUT

import elnet

CLIENTS = 8
WATCH_SECONDS = 0.05


@dataclass(frozen=True)
class Served:
    """A server's process, and a client of it."""

    process: psutil.Popen
    client: httpx.Client

    def inspect(self, photo: Path) -> bytes:
        """Send a photo, and return the answer."""
        with photo.open("rb") as file:
            return self.client.post("/v1/inspect", files={"photo": file}).raise_for_status().content


@contextmanager
def serving(folder: Path) -> Iterator[Served]:
    """Start the command on a free port."""
    token = secrets.token_urlsafe()
    command = [sys.executable, "-m", "elnet", "serve", str(folder), "--port", "0", "--no-browser"]
    environment = os.environ | {"ELNET_TOKEN": token}
    with psutil.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            (url,) = re.findall(r"http://\S+", process.stdout.readline())
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=url, headers=headers, timeout=None, trust_env=False) as own:
                yield Served(process, own)
        finally:
            process.terminate()


def seconds_of(work: Callable[[], object], process: psutil.Process) -> tuple[float, float]:
    """Return the time by the clock, and the processor time that ``process`` spent."""
    start, spent = time.perf_counter(), sum(process.cpu_times()[:2])
    work()
    return time.perf_counter() - start, sum(process.cpu_times()[:2]) - spent


def compare_with_batch(server: Served, photo: Path, count: int, scratch: Path) -> None:
    """Time ``count`` requests, one after another, and a batch of as many copies of the photo."""
    copies = [shutil.copy(photo, scratch / f"{number}{photo.suffix}") for number in range(count)]
    elnet.inspect([photo], scratch / "warm-up")
    server.inspect(photo)
    batch = seconds_of(lambda: elnet.inspect(copies, scratch / "out", workers=1), psutil.Process())
    served = seconds_of(lambda: [server.inspect(photo) for _ in copies], server.process)
    for name, own, theirs in zip(("clock", "processor"), served, batch, strict=True):
        print(
            f"{name}: {own / count:.2f} s a request, {theirs / count:.2f} s a photo in a batch "
            f"with one worker: {own / theirs:.2f} times"
        )


def watch_memory(server: Served, photo: Path, rounds: int) -> None:
    """Print the server's peak memory with one client, and in each round with several at once."""
    answers = set()
    for clients in (1, *[CLIENTS] * rounds):
        start, peak = time.perf_counter(), 0
        with ThreadPoolExecutor(clients) as pool:
            requests = [pool.submit(server.inspect, photo) for _ in range(clients)]
            while wait(requests, WATCH_SECONDS).not_done:
                peak = max(peak, server.process.memory_info().rss)
        answers |= {request.result() for request in requests}
        seconds = (time.perf_counter() - start) / clients
        print(f"{clients} client(s) at once: {peak / 2**20:.0f} MB, {seconds:.2f} s a photo")
    print("all answers are the same" if len(answers) == 1 else "THE ANSWERS DIFFER")


def main() -> None:
    """Print every figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, nargs="?", default=CHECKOUT / "docs/sample.jpg")
    parser.add_argument("--requests", type=int, default=4)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch, "served")) as server:
        compare_with_batch(server, options.photo, options.requests, Path(scratch))
        watch_memory(server, options.photo, options.rounds)


if __name__ == "__main__":
    main()
