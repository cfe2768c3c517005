"""Which faults a map model names on real modules.

    python scripts/benchmarks/faults.py DATA [--model open]

DATA holds ``fault-modules/`` and ``load-series/``. What each module shows was judged by eye, and
is model-labelled.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import elnet
from elnet.inspection.unfamiliar import UNFAMILIAR, UNSURE
from elnet.maps.classes import CORROSION, CRACK, INACTIVE, INTERCONNECT
from elnet.tasks.task import LABEL_SEPARATOR

# The photos on which most cells have a fault. Failed ribbons are listed in interconnects.csv.
ON_MOST_CELLS = {CORROSION: ("M0249.jpg", "M0250.jpg"), INTERCONNECT: ("M0004.jpg",)}
KINDS = (CRACK, INACTIVE, CORROSION, INTERCONNECT)


def named_cells(photos: Path, model: str | None) -> pd.DataFrame:
    """Inspect a folder, and say of each cell which kinds it was given."""
    with tempfile.TemporaryDirectory() as scratch:
        modules = elnet.inspect([photos], scratch, model=model).modules
        cells = pd.read_csv(Path(scratch, "cells.csv"))
    is_unfamiliar = modules["message"].fillna("").str.contains(f"{UNFAMILIAR}|{UNSURE}")
    print(f"{photos}: {is_unfamiliar.sum()} of {len(modules)} modules ask for a review")
    labels = cells["defects"].fillna("").str.split(LABEL_SEPARATOR)
    named = {kind: [kind in label for label in labels] for kind in KINDS}
    return cells.assign(image=[Path(image).name for image in cells["image"]], cells=1, **named)


def check_fault_modules(folder: Path, model: str | None) -> None:
    """Print each photo's counts, and how many of the failed ribbons were found."""
    ribbons = pd.read_csv(folder / "interconnects.csv")
    cells = named_cells(folder, model).merge(ribbons, "left", ["image", "row", "col"])
    is_ribbon = cells["label"].notna()
    has = {kind: cells["image"].isin(photos) for kind, photos in ON_MOST_CELLS.items()}
    has[INTERCONNECT] |= is_ribbon
    cells["wrongly either"] = np.any([cells[kind] & ~has[kind] for kind in has], axis=0)
    columns = ["cells", "defective", *KINDS, "wrongly either"]
    print(cells.groupby("image")[columns].sum().to_string())
    print(f"failed ribbons named: {cells[INTERCONNECT][is_ribbon].sum()} of {len(ribbons)}")


def check_load_series(folder: Path, model: str | None) -> None:
    """Print how many cells were given a fault that loading does not cause."""
    cells = named_cells(folder, model)
    for kind in ON_MOST_CELLS:
        print(f"load series, {kind}: {cells[kind].sum()} of {len(cells)} cells")


def main() -> None:
    """Print every figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model")
    options = parser.parse_args()
    check_fault_modules(options.data / "fault-modules", options.model)
    check_load_series(options.data / "load-series/images", options.model)


if __name__ == "__main__":
    main()
