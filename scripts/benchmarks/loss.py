"""The error of the loss that is estimated without a baseline, leaving one module out.

    elnet inspect DATA/load-series/images -o inspection
    python scripts/benchmarks/loss.py inspection DATA/load-series/measurements.csv

Each module's power at step 0 stands in for its nameplate, and that photo is not scored.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.assessment.grading import is_cut
from elnet.inspection.store.folder import Manifest, read_records, stored_photos
from elnet.inspection.store.records import Record
from elnet.power.estimate import RESISTANCE, counted_shares, estimate_loss
from elnet.tasks.task import DEFECT_PROBABILITY

RESISTANCES = np.geomspace(0.05, 5, 21)


def estimates(record: Record, threshold: float, resistance: float) -> list[float]:
    """Return a module's loss and the ends of its interval, as shares."""
    cells = pd.DataFrame(record.cells)
    flagged = (cells[DEFECT_PROBABILITY] >= threshold).to_numpy()
    shares = counted_shares(np.array(cells["_dark"].tolist()), flagged)
    dead = cells["dead"].to_numpy(dtype=bool).reshape(record.module["rows"], -1)
    found = estimate_loss(shares, dead, is_cut(record.module), resistance)
    return [percent / 100 for percent in found.values()]


def main() -> None:
    """Print each held-out module's error, the pooled one, and the fit to all three."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inspection", type=Path)
    parser.add_argument("measurements", type=Path)
    options = parser.parse_args()
    folder, table = options.inspection, pd.read_csv(options.measurements)
    table["nameplate"] = table.groupby("module")["pmp"].transform("first")
    table = table[table["step"] > 0]
    records = {
        Path(one.module["image"]).name: one for one in read_records(folder, stored_photos(folder))
    }
    threshold = Manifest.read(folder).options["threshold"]
    chosen = [records[Path(image).name] for image in table["image"]]
    shares = np.array([[estimates(one, threshold, r) for one in chosen] for r in RESISTANCES])
    watts, lost = (
        shares * table[["nameplate"]].to_numpy(),
        (table["nameplate"] - table["pmp"]).to_numpy(),
    )
    errors, held_out = np.abs(watts[..., 0] - lost), np.empty((len(table), 3))
    for module in table["module"].unique():
        is_out = (table["module"] == module).to_numpy()
        best = errors[:, ~is_out].mean(axis=1).argmin()
        held_out[is_out] = watts[best, is_out]
        print(
            f"{module} left out: {errors[best, is_out].mean():.2f} W, at {RESISTANCES[best]:.2f} Ω"
        )
    estimate, low, high = held_out.T
    is_inside = (low <= lost.clip(min=0)) & (lost <= high)
    print(f"mean absolute error: {np.abs(estimate - lost).mean():.2f} W over {len(table)} photos")
    print(
        f"inside the interval: {is_inside.sum()}; it is {(high - low).mean():.1f} W wide on average"
    )
    print(
        f"fitted to all: {RESISTANCES[errors.mean(axis=1).argmin()]:.2f} Ω; elnet has {RESISTANCE}"
    )


if __name__ == "__main__":
    main()
