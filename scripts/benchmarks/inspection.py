"""The time that inspection takes, and how well its probabilities follow the measured power.

    python scripts/benchmarks/inspection.py DATA [--model elpv]

DATA holds ``load-series/measurements.csv`` with its images.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import pandas as pd
from commands import cost_of

import elnet
from elnet.inspection.commands.cells import Cutting
from elnet.inspection.commands.inspecting import Inspecting
from elnet.inspection.store.given_grids import GivenGrid
from elnet.io.images.pixels import read_pixels
from elnet.reports.pictures.modules import write_module_pictures
from elnet.runtime.shipped_models import model_path


def check_load_series(series: Path, model: Path, scratch: Path) -> None:
    """Inspect the whole series in one batch, and set the scores against the measured power."""
    table = pd.read_csv(series / "measurements.csv")
    table["image"] = [str(series / image) for image in table["image"]]
    seconds = cost_of("inspect", *table["image"], "--model", model, "-o", scratch).seconds
    print(f"batch: {seconds / len(table):.2f} s a photo, over {len(table)} photos")
    table = table.merge(pd.read_csv(scratch / "modules.csv"), on="image")
    for name, rows in table.groupby("module"):
        follows = rows["mean_defect_probability"].corr(-rows["pmp"], method="spearman")
        print(f"{name}: Spearman {follows:.2f}")


def time_stages(photos: list[Path], model: Path, scratch: Path) -> None:
    """Split the time of one worker, on one core, by stage."""
    cv2.setNumThreads(1)
    job, totals = Inspecting(Cutting(), model, 0.5), defaultdict[str, float](float)
    job(photos[0], scratch / "modules/warm-up", GivenGrid())

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        totals[name] += (time.perf_counter() - start) / len(photos)

    for photo in photos:
        with stage("decode"):
            pixels = read_pixels(photo)
        with stage("find the grid"):
            module = elnet.find_module(pixels)
        with stage("cut"):
            _ = module.cells
        with stage("score"):
            job.score(module)
        with stage("write"):
            job.cutting.write(module, scratch / "modules/timed")
            write_module_pictures(module, scratch / "modules/timed")
    print("one core:", ", ".join(f"{name} {value:.2f} s" for name, value in totals.items()))


def main() -> None:
    """Print every figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model")
    options = parser.parse_args()
    data, model = options.data.resolve(), model_path(options.model).resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        check_load_series(data / "load-series", model, scratch / "series")
        time_stages(
            sorted((data / "load-series/images").iterdir())[::12], model, scratch / "stages"
        )
    print(f"elnet --help: {min(cost_of('--help').seconds for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
