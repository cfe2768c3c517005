"""The three ways of proposing regions, side by side.

Usage: python scripts/benchmarks/regions.py ESCDD [--lab CFVS] [--labels defect_types.csv]

Region models learn E-SCDD's masks, and are scored on a held-out lab as a map would be. ELPV's
labels name no pixels, so there a forest learns each cell's crack and inactive label from the
extremes of its regions' features, in five folds by module.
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
from elnet.data.cell_file import CellFile
from elnet.data.sources.elpv_types import ElpvTypesData
from elnet.data.sources.escdd import EscddData
from elnet.features.proposals import Method, Proposals
from elnet.maps.scores import count_pixels, score_maps
from elnet.maps.truth import draw_truth

CLASSES = ("crack", "inactive", "finger")


def on_masks(method: Method, root: Path, lab: str, folder: Path) -> dict[str, float]:
    """Return the proposals' coverage, and how well each classifier's regions map the faults."""
    row: dict[str, float] = {}
    cells = EscddData(root=root, labs=lab).load()
    for model in ("svm", "rf"):
        run = elnet.train(
            *("data=escdd", f"data.root={root}", f"data.test_labs={lab}"),
            *(f"model=region_{model}", f"model.proposals.method={method}"),
            *("model.calibrate=false", "sampling=smote_under", "trainer.progress_bar=false"),
            f"output_dir={folder / method / model}",
        )
        predicted = pd.read_csv(run.predictions_path, index_col="image")["predicted"]
        pairs = zip(cells.rows["image"], cells.files, strict=True)
        counts = [_counts(method, image, file, predicted) for image, file in pairs]
        scores = score_maps(CLASSES, np.array(counts))
        row |= {f"{model} {name} F1@2": scores[name].f1_at_2 or 0 for name in ("crack", "finger")}
        row[f"{model} inactive IoU"] = scores["inactive"].iou or 0
    coverage = run.metrics.coverage
    assert coverage is not None
    return {"faults covered": coverage.share, "area proposed": coverage.area_share} | row


def _counts(method: Method, image: str, file: CellFile, predicted: pd.Series) -> np.ndarray:
    cell, faults = file.read_marked()
    regions = Proposals(method=method).find(cell, cache=True)
    # Regions of a class too rare to learn have no row.
    names = ["", *(predicted.get(f"{image}#{n + 1}", "") for n in range(len(regions)))]
    found = np.equal.outer(CLASSES, names)[:, regions.labels_at(cell.shape)]
    truth = draw_truth(faults, CLASSES, CLASSES, cell.shape)
    return count_pixels(truth.transpose(2, 0, 1), found)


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
    parser.add_argument("escdd", type=Path)
    parser.add_argument("--lab", default="CFVS", help="the one to hold out")
    parser.add_argument("--labels", type=Path, help="ELPV's defect types")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as scratch:
        columns = {
            method: on_masks(method, options.escdd, options.lab, Path(scratch))
            for method in get_args(Method)
        }
    if options.labels:
        cells = ElpvTypesData(path=options.labels).load()
        labels = cells.rows.join(pd.DataFrame(cells.targets, columns=list(cells.task.classes)))
        for method, column in columns.items():
            column |= on_real_labels(method, labels)
    print(pd.DataFrame(columns).round(3).to_string())


if __name__ == "__main__":
    main()
