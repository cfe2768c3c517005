r"""Time from file to cells in memory, beside pvimage or an earlier revision; and a batch's cost.

pvimage needs numpy<2, so it runs in an environment of its own:

    python -m venv /tmp/pvimage
    /tmp/pvimage/bin/pip install "numpy<2" "opencv-python-headless<4.11" scipy scikit-image \
        matplotlib pandas glob2 pyhull
    /tmp/pvimage/bin/pip install --no-deps pvimage
    python scripts/benchmarks/cells.py PHOTOS --pvimage /tmp/pvimage/bin/python
    python scripts/benchmarks/cells.py PHOTOS --batches 60 600
    python scripts/benchmarks/cells.py PHOTOS --beside 4e8daef
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from commands import cost_of
from revisions import CHECKOUT, unpack

from elnet import find_module
from elnet.io.paths import collect_images

REPEATS = 5
PVIMAGE = """
import sys, time, cv2
from pvimage import process
path, rows, cols = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
start = time.perf_counter()
process.CellExtract(process.PlanarIndex(cv2.imread(path)), cols, rows)
print(time.perf_counter() - start)
"""
TIMER = """
import sys, time, elnet
for photo in sys.argv[1:2] + sys.argv[1:]:
    start = time.perf_counter()
    elnet.find_module(photo).cells
    print(time.perf_counter() - start)
"""


def time_elnet(photo: Path) -> float:
    """Return the median seconds from file to cells."""
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        _ = find_module(photo).cells
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def compare(photos: list[Path], python: str) -> None:
    """Time both tools on each photo. pvimage is told the rows and columns."""
    totals = [0.0, 0.0]
    for photo in photos:
        module = find_module(photo)
        ours = time_elnet(photo)
        command = [python, "-c", PVIMAGE, str(photo), str(module.rows), str(module.cols)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(f"{photo.name:24} elnet {ours:.3f} s, pvimage: {done.stderr.splitlines()[-1]}")
            continue
        theirs = float(done.stdout.split()[-1])
        totals = [totals[0] + ours, totals[1] + theirs]
        print(f"{photo.name:24} elnet {ours:.3f} s, pvimage {theirs:.1f} s: {theirs / ours:.0f}×")
    print(f"in all: {totals[1] / totals[0]:.0f}×")


def compare_revisions(photos: list[Path], revision: str) -> None:
    """Time this checkout and a revision in turns, and keep each photo's best time."""
    command = [sys.executable, "-c", TIMER, *(str(photo.resolve()) for photo in photos)]
    with tempfile.TemporaryDirectory() as scratch:
        sources = (CHECKOUT, unpack(revision, Path(scratch)))
        printed = [
            [subprocess.check_output(command, cwd=one) for one in sources] for _ in range(REPEATS)
        ]
    times = np.array([[list(map(float, text.split()))[1:] for text in turn] for turn in printed])
    now, before = times.min(axis=0)
    for photo, ours, theirs in zip(photos, now, before, strict=True):
        print(f"{photo.name:24} {ours:.3f} s, {revision} {theirs:.3f} s: {ours / theirs:.2f}×")
    print(f"in all: {now.sum() / before.sum():.2f}×")


def measure_batch(photos: list[Path], count: int) -> None:
    """Run ``elnet cells`` on ``count`` copies of the photos."""
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Path(scratch, "photos")
        inputs.mkdir()
        for index in range(count):
            photo = photos[index % len(photos)]
            (inputs / f"{index}{photo.suffix}").write_bytes(photo.read_bytes())
        cost = cost_of("cells", inputs, "-o", f"{scratch}/out")
    print(f"{count} photos: {cost.seconds / count:.2f} s each, {cost.megabytes:.0f} MB")


def main() -> None:
    """Run the parts that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="+")
    parser.add_argument("--pvimage", help="the Python of pvimage's environment")
    parser.add_argument("--beside", metavar="REVISION", help="a git revision to time too")
    parser.add_argument("--batches", type=int, nargs="*", default=[])
    arguments = parser.parse_args()
    photos = collect_images(arguments.photos)
    if arguments.pvimage:
        compare(photos, arguments.pvimage)
    if arguments.beside:
        compare_revisions(photos, arguments.beside)
    for count in arguments.batches:
        measure_batch(photos, count)


if __name__ == "__main__":
    main()
