"""The time that inspection takes, and how well its probabilities follow the measured power.

    python scripts/benchmarks/inspection.py DATA [--model elpv] [--only-stages]

DATA holds ``load-series/measurements.csv`` with its images.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name

import cv2
import pandas as pd
from commands import cost_of
from photos import write_half_cut

import elnet
from elnet.runtime.shipped_models import model_path

COMMANDS = "elnet.inspection.commands"
# The functions of each stage, by the names under which an inspection calls them.
STAGES = {
    "decode": ["elnet.geometry.camera.sensor.Sensor.read"],
    "find the grid": [f"{COMMANDS}.cells.find_in_file"],
    "cut and resize": [
        "elnet.geometry.grid.cell_grid.Grid.cut",
        "elnet.runtime.model.ExportedModel.fit",
    ],
    "network": ["elnet.runtime.model.ExportedModel.run_maps"],
    "compare and measure": [f"{COMMANDS}.inspecting.Inspecting.examine"],
    "light": [
        f"{COMMANDS}.inspecting.{name}" for name in ("shrunk_cells", "measure_light", "with_light")
    ],
    "write": [f"{COMMANDS}.inspecting.Inspecting.__call__"],
    "grade and report": [f"{COMMANDS}.inspect.publish"],
}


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


def time_stages(photos: list[Path], model: Path, scratch: Path) -> str:
    """Split the processor's time for a photo, on one core, by stage."""
    cv2.setNumThreads(1)
    totals, running = defaultdict[str, float](float), ["other"]

    def timed(name: str, work: Callable[..., object]) -> Callable[..., object]:
        def run(*arguments: object) -> object:
            start = time.process_time()
            running.append(name)
            result = work(*arguments)
            running.pop()
            totals[name] += (seconds := time.process_time() - start)
            totals[running[-1]] -= seconds  # It is no part of the stage that called it.
            return result

        return run

    elnet.inspect(photos[-1:], scratch / "warm-up", model=model)
    with ExitStack() as patches:
        for name, places in STAGES.items():
            for place in places:
                parent, _, key = place.rpartition(".")
                owner, work = resolve_name(parent), resolve_name(place)
                setattr(owner, key, timed(name, work))
                patches.callback(setattr, owner, key, work)
        start = time.process_time()
        elnet.inspect(photos, scratch / "timed", model=model, workers=1)
        totals["other"] += time.process_time() - start
    each = {name: totals[name] for name in (*STAGES, "other")} | {"in all": sum(totals.values())}
    return ", ".join(f"{name} {1000 * value / len(photos):.0f}" for name, value in each.items())


def main() -> None:
    """Print every figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--only-stages", action="store_true")
    options = parser.parse_args()
    series, model = options.data.resolve() / "load-series", model_path(options.model).resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, photos in (
            ("whole cells", sorted((series / "images").iterdir())[::12]),
            ("half-cut, simulated", write_half_cut(scratch / "photos", 3)),
        ):
            print(f"{name}, ms a photo: {time_stages(photos, model, scratch / name)}")
        if not options.only_stages:
            check_load_series(series, model, scratch / "series")
            print(f"elnet --help: {min(cost_of('--help').seconds for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
