"""Ranking finished runs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from glob import glob
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.errors import InputError
from elnet.io.files import refuse_existing
from elnet.io.paths import natural_order
from elnet.io.tables import write_table
from elnet.reports.comparison_page import write_comparison_page
from elnet.runs import Run
from elnet.settings import flatten

log = logging.getLogger(__name__)

SCORES = ("weighted_accuracy", "accuracy", "weighted_f1", "weighted_roc_auc")
# Runs that differ only in these are repeats of one experiment.
INCIDENTAL = ("seed", "data.split_seed", "logger.", "loading.", "trainer.progress_bar")
REPEATED_OVER = ("data.fold",)


@dataclass(frozen=True)
class Comparison:
    """Runs ranked by weighted accuracy.

    Attributes:
        runs: a row per run.
        summary: a row per experiment, with the mean and standard deviation over seeds and folds.
        warnings: reasons not to take the ranking at face value.
        skipped: folders that held no readable, finished run.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    warnings: tuple[str, ...]
    skipped: tuple[Path, ...]

    def write(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write ``comparison.csv`` and ``comparison.html``, and return the page's path."""
        table, page = Path(folder) / "comparison.csv", Path(folder) / "comparison.html"
        refuse_existing(table, overwrite)
        refuse_existing(page, overwrite)
        write_table(table, self.runs)
        write_comparison_page(page, self.runs, self.summary, self.warnings)
        return page


def compare(*runs: str | PathLike[str]) -> Comparison:
    """Rank runs. Each argument is a run's folder, a folder of runs such as a sweep, or a glob."""
    rows, configs, skipped = [], [], []
    for folder in dict.fromkeys(folder for place in runs for folder in _run_folders(Path(place))):
        try:
            row, config = _row(Run(folder)), flatten(Run(folder).config)
        except InputError as error:
            log.error("%s", error)
            skipped.append(folder)
            continue
        rows.append(row)
        configs.append(config)
    if not rows:
        raise InputError("no finished run to compare; name folders that hold a metrics.json")
    table = pd.DataFrame(rows)
    table.insert(2, "settings", _distinguishing(configs))
    table = table.sort_values("weighted_accuracy", ascending=False, kind="stable")
    table.insert(0, "rank", range(1, len(table) + 1))
    table = table.reset_index(drop=True)
    return Comparison(table, _summarise(table), _warnings(table), tuple(skipped))


def _run_folders(place: Path) -> list[Path]:
    places = [place] if place.exists() else [Path(match) for match in sorted(glob(str(place)))]
    return [folder for start in places for folder in _descend(start)] or [place]


def _descend(folder: Path) -> Iterator[Path]:
    if Run(folder).config_path.exists() or Run(folder).metrics_path.exists():
        yield folder
    elif folder.is_dir():
        for child in sorted(folder.iterdir(), key=natural_order):
            if not child.is_symlink():
                yield from _descend(child)


def _row(run: Run) -> dict[str, Any]:
    metrics = run.metrics
    return {
        "run": str(run.folder),
        "model": metrics.model,
        "data": metrics.data,
        "split": metrics.split,
        "seed": metrics.seed,
        "weighted_accuracy": metrics.test.weighted.accuracy,
        "accuracy": metrics.test.unweighted.accuracy,
        "weighted_f1": metrics.test.weighted.f1,
        "weighted_roc_auc": metrics.test.weighted.roc_auc,
        "test_cells": metrics.test.cells,
        "test_set": metrics.test_set,
        "seconds": metrics.seconds,
    }


def _distinguishing(configs: Sequence[dict[str, Any]]) -> list[str]:
    """Name, for each run, the settings in which it differs from other runs of its kind of model."""
    descriptions = []
    for config in configs:
        peers = [other for other in configs if other["model.kind"] == config["model.kind"]]
        varied = [
            f"{key}={value}"
            for key, value in config.items()
            if not key.startswith(INCIDENTAL)
            and key not in REPEATED_OVER
            and any(peer.get(key, value) != value for peer in peers)
        ]
        descriptions.append(" ".join(varied))
    return descriptions


def _summarise(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.astype(dict.fromkeys(SCORES, float)).groupby(
        ["model", "settings", "data", "split"], sort=False
    )
    summary = groups[list(SCORES)].mean().join(groups[list(SCORES)].std().add_suffix("_sd"))
    summary.insert(0, "runs", groups.size())
    return summary.sort_values("weighted_accuracy", ascending=False, kind="stable").reset_index()


def _warnings(runs: pd.DataFrame) -> tuple[str, ...]:
    count = runs["test_set"].nunique()
    if count == 1:
        return ()
    return (
        f"the test sets differ ({count} among {len(runs)} runs), so only runs with the same "
        "test_set compare directly; data.split_seed=0 gives every seed the same one",
    )
