"""The three ways of proposing regions, side by side.

Usage: python scripts/benchmark_regions.py defect_types.csv

Region models learn synthetic faults over sound ELPV cells, and are tested on held-out modules.
The real labels name no pixels, so there a forest learns each cell's crack and inactive label from
the extremes of its regions' features, in five folds by module.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import get_args

import cv2
import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold, cross_val_predict

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.features.proposals import Method, Proposals
from elnet.painting.faults import FAULT_CLASSES
from elnet.synthetic.marked import write_marked_cells


def on_synthetic_faults(method: Method, data: list[str], folder: Path) -> dict[str, float]:
    """Return the proposals' coverage, and each classifier's means over the four fault classes."""
    row = {}
    for model in ("svm", "rf"):
        metrics = elnet.train(
            *data,
            f"model=region_{model}",
            f"model.proposals.method={method}",
            "model.calibrate=false",
            "sampling=smote_under",
            "data.split=module",
            "trainer.progress_bar=false",
            f"output_dir={folder / method / model}",
        ).metrics
        faults = [metrics.test.unweighted.per_class[name] for name in FAULT_CLASSES]
        row[f"{model} precision"] = float(np.mean([fault.precision for fault in faults]))
        row[f"{model} recall"] = float(np.mean([fault.recall for fault in faults]))
    coverage = metrics.coverage
    assert coverage is not None
    return {
        "faults covered": coverage.share,
        "area proposed": coverage.area_share,
        "regions a cell": coverage.regions_per_cell,
    } | row


def on_real_labels(method: Method, labels: pd.DataFrame) -> dict[str, float]:
    """Return the F1 of each label, and the time that a cell takes on one core."""
    proposals, summaries, seconds = Proposals(method=method), [], 0.0
    for path in labels["path"]:
        cell, start = elnet.read_image(path), time.perf_counter()
        features = proposals.find(cell).features
        seconds += time.perf_counter() - start
        some = features if len(features) else np.zeros((1, features.shape[1]))
        summaries.append([len(features), *some.min(axis=0), *some.max(axis=0)])
    row = {}
    for name in ("crack", "inactive"):
        forest = RandomForestClassifier(
            200, min_samples_leaf=3, class_weight="balanced", random_state=0, n_jobs=-1
        )
        found = cross_val_predict(
            forest, np.array(summaries), labels[name], groups=labels["group"], cv=GroupKFold(5)
        )
        row[f"{name} F1"] = f1_score(labels[name], found)
    return row | {"ms a cell": 1000 * seconds / len(labels)}


def main() -> None:
    """Print a column per method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labels", type=Path)
    parser.add_argument("--cells", type=int, default=600, help="how many get synthetic faults")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    labels = pd.read_csv(options.labels, sep=";")
    labels = labels.join(ElpvData().load().rows.set_index("image"), on="filename")
    with tempfile.TemporaryDirectory() as scratch:
        data = write_marked_cells(Path(scratch, "cells"), options.cells)
        columns = {
            method: on_synthetic_faults(method, data, Path(scratch))
            | on_real_labels(method, labels)
            for method in get_args(Method)
        }
    print(pd.DataFrame(columns).round(3).to_string())


if __name__ == "__main__":
    main()
