"""Inspection beside a release, a VGG16 U-Net and pvimage, on one core; and a large site's memory.

    python scripts/benchmarks/speed.py DATA --pvimage PYTHON
    python scripts/benchmarks/speed.py DATA --only site

DATA holds ``load-series/`` and ``photos/``. cells.py says how to install pvimage. Where two sides
are timed they take turns, so that a machine's changes of pace hit both. Each release runs its own
default model. The half-cut photos are simulated.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median

import cv2
import numpy as np
import pandas as pd
from cells import compare as compare_cutting
from commands import Cost, cost_of, on_one_core
from photos import SAMPLE, write_copy, write_half_cut
from revisions import CHECKOUT, unpack

import elnet
from elnet.io.paths import collect_images
from elnet.processes.environment import environment

RELEASE = "81ad801"
# Simulating a photo takes longer than inspecting it, so a batch repeats this many.
HALF_CUT_MODULES = 4
# Cells in one turn: ours, and VGG16's.
OUR_CELLS, VGG_CELLS = 200, 3


@dataclass(frozen=True)
class Run:
    """What the parts of one run share."""

    options: argparse.Namespace
    scratch: Path

    @cached_property
    def load_series(self) -> list[Path]:
        """Photos from all along the series, from sound to badly cracked."""
        photos = collect_images([self.options.data / "load-series/images"])
        places = np.linspace(0, len(photos) - 1, self.options.photos).round().astype(int)
        return [photos[place] for place in np.unique(places)]

    @cached_property
    def sources(self) -> dict[str, Path]:
        """The folder of each side's code. Each has run once, so that Python has compiled it."""
        (folder := self.scratch / "release").mkdir()
        sources = {"now": CHECKOUT, self.options.beside: unpack(self.options.beside, folder)}
        for source in sources.values():
            self.inspect(self.load_series[-1:], source)
        return sources

    def inspect(self, photos: Sequence[Path], source: Path = CHECKOUT) -> tuple[Cost, int]:
        """Inspect into a new folder. Returns what that took, and how many cells were found."""
        model = ("--model", self.options.model) if self.options.model and source == CHECKOUT else ()
        with tempfile.TemporaryDirectory(dir=self.scratch) as output:
            cost = cost_of("inspect", *photos, "-o", output, *model, source=source)
            return cost, len(pd.read_csv(Path(output, "cells.csv")))

    def by_turns(self, photos: Sequence[Path], turns: int) -> None:
        """Time ``elnet inspect`` on both sides, from start-up to report."""
        done = [
            [self.inspect(photos, source) for source in self.sources.values()] for _ in range(turns)
        ]
        seconds, busy = [], []
        for name, own in zip(self.sources, zip(*done, strict=True), strict=True):
            costs, cells = zip(*own, strict=True)
            seconds.append(median(cost.seconds for cost in costs))
            busy.append(median(cost.busy_seconds for cost in costs))
            print(
                f"{name:8} {len(photos)} photo(s), {cells[0]} cells: "
                f"{seconds[-1] / len(photos):.2f} s a photo, "
                f"{max(cost.megabytes for cost in costs):.0f} MB; "
                f"each turn {', '.join(f'{cost.seconds:.1f}' for cost in costs)} s"
            )
        print(
            f"{seconds[1] / seconds[0]:.2f} times as fast by the medians, "
            f"and {busy[1] / busy[0]:.2f} by the processor's time alone"
        )


def whole_cells(run: Run) -> None:
    """A batch of real photos of whole cells."""
    run.by_turns(run.load_series, run.options.turns)


def half_cells(run: Run) -> None:
    """A batch of simulated photos of half-cut modules."""
    folder, count = run.scratch / "half-cut", run.options.photos
    drawn = write_half_cut(folder, min(count, HALF_CUT_MODULES))
    photos = [write_copy(drawn[number % len(drawn)], folder, number) for number in range(count)]
    run.by_turns(photos, run.options.turns)


def cold_start(run: Run) -> None:
    """One real photo with cracks, in a new process."""
    run.by_turns(run.load_series[-1:], 2 * run.options.turns - 1)


def beside_vgg(run: Run) -> None:
    """Cells mapped a second, and by a VGG16 U-Net in eager torch."""
    # Loaded here, so that the other parts need only the light installation.
    import segmentation_models_pytorch as smp
    import torch

    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    model = elnet.ExportedModel(run.options.model)
    vgg = smp.Unet("vgg16", encoder_weights=None, classes=len(model.legend.classes)).eval()
    cells = elnet.find_module(run.load_series[-1]).cells_in_order / np.float32(255)
    cells = np.resize(cells, (OUR_CELLS, *cells.shape[1:]))

    @torch.inference_mode()
    def theirs(cell: np.ndarray) -> object:
        return vgg(torch.from_numpy(cell).expand(1, 3, -1, -1)).softmax(1)

    for name, own in (("whole", cells), ("half", cells[:, : cells.shape[1] // 2])):
        fitted = list(map(model.fit, own))
        sides = ((model.run_maps, fitted), (theirs, fitted[:VGG_CELLS]))
        turns = [[_seconds_each(*side) for side in sides] for _ in range(run.options.turns)]
        ours, other = np.median(turns, axis=0)
        print(f"{name:5} {1 / ours:.0f} cells a second, VGG16 {1 / other:.2f}: {other / ours:.0f}×")


def beside_pvimage(run: Run) -> None:
    """From file to cells in memory."""
    if not run.options.pvimage:
        print("left out; give --pvimage")
        return
    cv2.setNumThreads(1)
    photos = collect_images([run.options.data / "photos"])
    compare_cutting(photos[: run.options.photos], run.options.pvimage)


def large_site(run: Run) -> None:
    """Copies of the simulated sample photo on every core, and then one more."""
    count, photos, output = run.options.site, run.scratch / "site", run.scratch / "inspection"
    model = ("--model", run.options.model) if run.options.model else ()
    photos.mkdir()
    for number in range(count):
        write_copy(SAMPLE, photos, number)
    whole = cost_of("inspect", photos, "-o", output, *model)
    write_copy(SAMPLE, photos, count)
    added = cost_of("inspect", photos, "-o", output, *model)
    print(
        f"{count} photos: {whole.seconds / count:.2f} s each, {whole.megabytes:.0f} MB; "
        f"one more: {added.seconds:.1f} s, {added.megabytes:.0f} MB"
    )


def _seconds_each(work: Callable[[np.ndarray], object], cells: list[np.ndarray]) -> float:
    work(cells[0])
    start = time.perf_counter()
    for cell in cells:
        work(cell)
    return (time.perf_counter() - start) / len(cells)


ON_ONE_CORE = {
    "whole": whole_cells,
    "half": half_cells,
    "cold": cold_start,
    "vgg": beside_vgg,
    "pvimage": beside_pvimage,
}
PARTS = ON_ONE_CORE | {"site": large_site}


def main() -> None:
    """Print the figures of each part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--pvimage", help="the Python of pvimage's environment")
    parser.add_argument("--beside", default=RELEASE, metavar="REVISION")
    parser.add_argument("--model", help="for this checkout: a name, or an absolute path")
    parser.add_argument("--photos", type=int, default=12, help="in each batch")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--site", type=int, default=2000, help="photos in the large site")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(ON_ONE_CORE))
    options = parser.parse_args()
    # Both sides keep their compiled code, as on a user's computer, whatever this one is set to.
    with (
        tempfile.TemporaryDirectory() as scratch,
        environment(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=f"{scratch}/compiled"),
    ):
        run = Run(options, Path(scratch))
        for name in options.only:
            print(f"== {name}: {PARTS[name].__doc__}", flush=True)
            with on_one_core() if name in ON_ONE_CORE else nullcontext():
                PARTS[name](run)


if __name__ == "__main__":
    main()
