"""The error of elnet's loss on simulated modules, photographed through unknown cameras.

elnet is given the photo alone, and then the current too. The simulator and the estimate rest on
the same cell, so these figures are no proof on real modules. Seeds from 1000 up are for
development. Keep 0 to 199 for the published figures.

The photos stay in elnet's cache, under simulated-photos, at about 3 MB each.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from elnet import InputError, find_module
from elnet.io.cache import Arrays, cached
from elnet.io.tables.table import write_table
from elnet.power.estimate import Conditions, estimate_loss
from elnet.power.light import measure_light
from elnet.processes.parallel import in_parallel
from elnet.simulation.fingerprint import simulator_fingerprint
from elnet.simulation.scenes.module_photos import simulate_module

# Most modules have lost little, so the error is also given by the true loss, in percent.
BANDS = (0, 2, 10, 25, 100)
FACTS = ("loss_percent", "current", "response", "rows", "cols")


def simulated(seed: int) -> Arrays:
    """Return a module's photo and the truth about it."""

    def simulate() -> Arrays:
        photo = simulate_module(seed)
        facts = {name: np.array(getattr(photo, name)) for name in FACTS}
        return {"pixels": photo.pixels, "faults": np.array("|".join(photo.faults)), **facts}

    return cached("simulated-photos", np.array([seed]), simulator_fingerprint(), simulate)


def try_module(seed: int) -> list[dict[str, object]]:
    """Estimate one module's loss with its current unknown, and given. No hint gives the grid."""
    stored = simulated(seed)
    truth = {"seed": seed} | {name: stored[name].item() for name in (*FACTS, "faults")}
    currents = {"unknown": None, "given": truth["current"]}
    try:
        module = find_module(stored["pixels"])
    except InputError:
        return [truth | {"current_is": name, "right_grid": False} for name in currents]
    truth["right_grid"] = (module.rows, module.cols) == (truth["rows"], truth["cols"])
    light, rows = measure_light(module), []
    for name, current in currents.items():
        start = time.process_time()
        loss = estimate_loss(light, Conditions(current=current))
        found = {"estimate": loss.percent, "low": loss.low, "high": loss.high}
        rows.append(truth | found | {"current_is": name, "seconds": time.process_time() - start})
    return rows


def scores(table: pd.DataFrame) -> pd.Series:
    """Score in points of percent. A module that was not found is outside its interval."""
    true = table["loss_percent"]
    error = table["estimate"] - true
    # The interval is reported to a tenth of a point.
    is_inside = true.round(1).between(table["low"], table["high"])
    return pd.Series(
        {
            "modules": len(table),
            "true loss": true.mean(),
            "mean error": error.abs().mean(),
            "bias": error.mean(),
            "worst": error.abs().max(),
            "inside, %": 100 * is_inside.mean(),
            "width": (table["high"] - table["low"]).mean(),
        }
    )


def main() -> None:
    """Print the figures: for all modules, by true loss and by fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 199), metavar=("FIRST", "LAST"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--table", type=Path, help="write each module's figures to this CSV file")
    options = parser.parse_args()
    seeds = range(options.seeds[0], options.seeds[1] + 1)
    results = in_parallel(try_module, seeds, options.workers, min_per_worker=2)
    table = pd.DataFrame([row for rows in results for row in rows])
    if options.table:
        write_table(options.table, table)
    for name, part in table.groupby("current_is", sort=False):
        by_band = part.groupby(pd.cut(part["loss_percent"], BANDS, right=False), observed=True)
        each = part.assign(fault=part["faults"].replace("", "none").str.split("|")).explode("fault")
        groups = [("all", part), *by_band, *each.groupby("fault")]
        print(f"\nsimulated modules, current {name}")
        print(pd.DataFrame({str(key): scores(rows) for key, rows in groups}).T.round(2).to_string())
    modules = table.drop_duplicates("seed")
    true = modules["loss_percent"]
    print(
        f"\nguessing the median for every module errs by {(true - true.median()).abs().mean():.2f}"
    )
    print(f"not found, and in no error: {modules['seed'][modules['estimate'].isna()].tolist()}")
    print(f"without the right grid: {modules['seed'][~modules['right_grid']].tolist()}")
    print(f"CPU time of an estimate: {1000 * table['seconds'].mean():.0f} ms")


if __name__ == "__main__":
    main()
