"""Weighted scores over the test cells of all the folds of a cross-validation, taken together.

Usage: python scripts/pool_folds.py RUN...
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.runs import Run
from elnet.tasks.metrics import reliability, score
from elnet.tasks.task import LABEL_SEPARATOR


def main() -> None:
    """Print the pooled scores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    runs = [Run(folder) for folder in parser.parse_args().runs]
    task, threshold = runs[0].metrics.task, runs[0].metrics.threshold
    cells = pd.concat(pd.read_csv(run.predictions_path, keep_default_na=False) for run in runs)
    if not cells["image"].is_unique:
        parser.error("these runs share test cells, so they are not folds of one split")
    if task.kind == "probability":
        targets = cells[["target"]].to_numpy()
    else:
        labels = cells["target"].astype(str).str.split(LABEL_SEPARATOR, regex=False)
        targets = np.array([[name in own for name in task.classes] for own in labels])
    found, weights = cells[list(task.outputs)].to_numpy(), cells["weight"].to_numpy()
    scores = score(task, targets, found, threshold, weights)
    plain = score(task, targets, found, threshold, np.ones_like(weights))
    print(f"{len(cells)} cells: accuracy {scores.accuracy:.1%}, AUC {scores.roc_auc:.3f}")
    print(f"unweighted accuracy {plain.accuracy:.1%}")
    print(f"calibration error {reliability(task, targets, found, weights).error:.3f}")
    print("F1:", ", ".join(f"{name} {one.f1:.3f}" for name, one in scores.per_class.items()))


if __name__ == "__main__":
    main()
