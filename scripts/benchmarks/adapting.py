"""What `experiment=adapt` gains on a lab that a model has not seen, and loses on the others.

    elnet train experiment=research data.root=DIR data.test_labs=CSIR output_dir=runs/CSIR
    python scripts/benchmarks/adapting.py runs/CSIR DIR CSIR

The lab's cells are labelled from E-SCDD's masks, and saved as the report would save them. About
100 are adapted to, and the rest, which are of other photos, are scored.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import torch

import elnet
from elnet.data.maps.labels import map_samples
from elnet.data.samples import Samples
from elnet.data.sources.escdd import EscddData
from elnet.io.images.pixels import write_image
from elnet.io.tables.table import write_table
from elnet.models.base import CellModel

ADAPTED_CELLS = 100


def save_as_labels(cells: Samples, folder: Path) -> Path:
    """Write each cell as a file, and a table of their labels."""
    names = [f"{number}.png" for number in range(len(cells))]
    for name, file in zip(names, cells.files, strict=True):
        write_image(folder / name, np.rint(255 * file.read()).astype(np.uint8))
    table = {"image": names, "module": cells.rows["group"], "label": cells.targets[:, 0]}
    defects = cells.rows["stratum"].str.replace(" ", "|")
    write_table(folder / "labels.csv", pd.DataFrame(table).assign(defects=defects))
    return folder / "labels.csv"


@torch.inference_mode()
def is_right(model: CellModel, cells: Samples) -> np.ndarray:
    """Flag the cells on which a model's verdict is the masks'."""
    found = [model(torch.tensor(file.read())[None, None]).item() for file in cells.files]
    return np.asarray((np.array(found) >= model.threshold) == (cells.targets[:, 0] > 0))


def main() -> None:
    """Print a row for each seed, and their mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="trained with this lab held out")
    parser.add_argument("root", type=Path, help="E-SCDD's folder")
    parser.add_argument("lab")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    options, overrides = parser.parse_known_args()
    start = elnet.load_model(options.run)
    assert start.task.maps
    cells = map_samples(EscddData(root=options.root).load(), start.task.maps)
    cells = cells.take(cells.weights > 0)
    is_own = (cells.rows["lab"] == options.lab).to_numpy()
    own, others = cells.take(is_own), cells.take(~is_own)
    others_before, rows = is_right(start, others).mean(), []
    with tempfile.TemporaryDirectory() as scratch:
        labels = save_as_labels(own, Path(scratch))
        for seed in options.seeds:
            run = elnet.train(
                *("experiment=adapt", f"data.path={labels}", f"model.init={options.run}"),
                *(f"data.test_size={1 - ADAPTED_CELLS / len(own)}", f"seed={seed}"),
                *(f"output_dir={scratch}/{seed}", "trainer.progress_bar=false", *overrides),
            )
            metrics = run.metrics
            assert metrics.start
            print(f"seed {seed}: {metrics.start.verdict}", flush=True)
            rows.append(
                {
                    "adapted to": len(own) - metrics.test.cells,
                    "scored": metrics.test.cells,
                    "seconds": metrics.seconds,
                    "before": 100 * metrics.start.test.weighted.accuracy,
                    "after": 100 * metrics.test.weighted.accuracy,
                    "others before": 100 * others_before,
                    "others after": 100 * is_right(elnet.load_model(run.folder), others).mean(),
                }
            )
    table = pd.DataFrame(rows, index=options.seeds)
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(1).to_string())
    print(f"The other labs have {len(others)} cells, which the starting model has learnt from.")


if __name__ == "__main__":
    main()
