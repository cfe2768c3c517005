"""Map scores over E-SCDD's held-out labs taken together.

Usage: python scripts/pool_labs.py RUN...

By cell, only whole cells count, less their rim. A damaged one has 60 pixels of crack or of inactive
area, a sound one has none of either, and the rest are not scored. So a corroded cell is sound here.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.data.sources.escdd import EscddData
from elnet.maps.scores import COUNTS, score_maps
from elnet.maps.verdict import DAMAGED_PIXELS
from elnet.runs import Run
from elnet.settings import parse_settings


def tested_cells(run: Run) -> pd.DataFrame:
    """Return a run's predictions, with each cell's lab and shape."""
    table = pd.read_csv(run.predictions_path)
    samples = parse_settings(EscddData, run.config["data"]).load()
    files = dict(zip(samples.rows["image"], samples.files, strict=True))
    cells = (files[image].read() for image in table["image"])
    return table.assign(
        lab=table["group"].str.split("/").str[0],
        is_whole=[cell.shape[0] == cell.shape[1] for cell in cells],
    )


def scores_of(cells: pd.DataFrame, classes: tuple[str, ...]) -> dict[str, str]:
    """Return one column of the result."""
    counts = cells[[f"{name}_{count}" for name in classes for count in COUNTS]].to_numpy()
    maps = score_maps(classes, counts.reshape(len(cells), len(classes), -1))
    column = {f"{name} F1@2": f"{maps[name].f1_at_2 or 0:.3f}" for name in ("crack", "finger")}
    column["inactive IoU"] = f"{maps['inactive'].iou or 0:.3f}"
    whole = cells[cells["is_whole"]]
    marked = np.maximum(whole["crack_marked_inside"], whole["inactive_marked_inside"])
    groups = {"damaged found": whole[marked >= DAMAGED_PIXELS], "sound flagged": whole[marked == 0]}
    for name, group in groups.items():
        column[name] = f"{group['predicted'].mean():.1%} ({group['predicted'].sum()}/{len(group)})"
    return column


def main() -> None:
    """Print a column per lab, and one for all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    runs = [Run(folder) for folder in parser.parse_args().runs]
    legend = runs[0].metrics.task.maps
    if legend is None:
        parser.error("these runs make no maps")
    cells = pd.concat(map(tested_cells, runs))
    if not cells["image"].is_unique:
        parser.error("these runs share test cells")
    columns = {str(lab): scores_of(own, legend.classes) for lab, own in cells.groupby("lab")}
    print(pd.DataFrame(columns | {"pooled": scores_of(cells, legend.classes)}).to_string())


if __name__ == "__main__":
    main()
