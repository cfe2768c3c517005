"""Ranking finished runs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from glob import glob
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.errors import InputError, listing
from elnet.io.files import refuse_existing
from elnet.io.locks import locked
from elnet.io.paths import natural_order
from elnet.io.tables.table import read_table, write_table
from elnet.maps.scores import mean_f1, score_columns
from elnet.reports.runs.comparison_page import write_comparison_page
from elnet.runs import OWN_DATA, Metrics, Run
from elnet.settings import flatten
from elnet.training.differences import METHOD, Difference, differences

log = logging.getLogger(__name__)

SCORES = ("weighted_accuracy", "accuracy", "weighted_f1", "weighted_roc_auc")
# Runs that differ only in these are repeats of one experiment.
INCIDENTAL = ("seed", "data.split_seed", "logger.", "loading.", "trainer.progress_bar")
# Under these, a setting that one run has and another lacks is a difference.
OPEN_ENDED = ("model.", "data.reader.", "data.merge.", "extra_data.", "trainer.", "callbacks.")
REPEATED_OVER = ("data.fold",)
# What decides which of a dataset's cells are tested, beside the kind of split and the order.
DRAWING = ("data.split_seed", "data.test_size", "data.fold", "data.folds", "data.test_labs")
# Like those, these leave a dataset's rows in the same order.
OF_SPLITTING = ("data.split", "data.validation_size", "data.train_fraction")
EXPERIMENT = ["model", "settings", "data", "split"]


@dataclass(frozen=True)
class Comparison:
    """Runs ranked by weighted accuracy; region models, whose accuracy says little, by F1.

    Models that make maps have ``map_f1`` and each class's F1@2 and IoU too, and are ranked by the
    first if all the runs have it.

    Attributes:
        runs: a row per run.
        summary: a row per experiment, with the mean and standard deviation over seeds and folds.
        warnings: reasons not to take the ranking at face value.
        skipped: folders that held no readable, finished run.
        per_class: each experiment's mean unweighted precision and recall of each class.
        varied: for each row of ``runs``, the settings in which runs of its model differ.
        differences: for pairs of runs with the same test cells, whether they really differ.
        histories: by run, what it logged after each epoch.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    warnings: tuple[str, ...]
    skipped: tuple[Path, ...]
    per_class: pd.DataFrame
    varied: pd.DataFrame
    differences: tuple[Difference, ...] = ()
    histories: dict[str, list[dict[str, float]]] = field(default_factory=dict)

    def write(self, folder: str | PathLike[str], overwrite: bool = False) -> Path:
        """Write ``comparison.csv`` and ``comparison.html``, and return the page's path."""
        table, page = Path(folder) / "comparison.csv", Path(folder) / "comparison.html"
        with locked(Path(folder)):
            refuse_existing(table, overwrite)
            refuse_existing(page, overwrite)
            write_table(table, self.runs)
            write_comparison_page(
                page,
                self.runs,
                self.summary,
                self.per_class,
                self.varied,
                self.warnings,
                verdicts=[difference.verdict for difference in self.differences],
                method=METHOD,
                histories=self.histories,
            )
        return page


def compare(*runs: str | PathLike[str]) -> Comparison:
    """Rank runs. Each argument is a run's folder, a folder of runs such as a sweep, or a glob."""
    scores, configs, skipped = {}, [], []
    for folder in dict.fromkeys(folder for place in runs for folder in _run_folders(Path(place))):
        try:
            metrics, config = Run(folder).metrics, flatten(Run(folder).config)
        except InputError as error:
            log.error("%s", error)
            skipped.append(folder)
            continue
        scores[str(folder)] = metrics
        configs.append(_with_later_settings(config))
    if not scores:
        raise InputError("no finished run to compare; name folders that hold a metrics.json")
    table = pd.DataFrame([_row(run, metrics) for run, metrics in scores.items()])
    varied = _distinguishing(configs)
    table.insert(2, "settings", [" ".join(f"{k}={v}" for k, v in own.items()) for own in varied])
    of_regions = all(metrics.coverage for metrics in scores.values())
    ranked_by = "weighted_f1" if of_regions else "weighted_accuracy"
    if all(metrics.maps for metrics in scores.values()):
        ranked_by = "map_f1"
    order = table.sort_values(ranked_by, ascending=False, kind="stable").index
    table = table.loc[order].reset_index(drop=True)
    table.insert(0, "rank", range(1, len(table) + 1))
    return Comparison(
        table,
        _summarise(table, ranked_by),
        _warnings(scores, configs) + _of_sound_tests(scores),
        tuple(skipped),
        _per_class(table, scores),
        pd.DataFrame([varied[position] for position in order], index=table.index),
        differences({run: scores[run] for run in table["run"]}),
        {run: metrics.history for run, metrics in scores.items()},
    )


def _with_later_settings(config: dict[str, Any]) -> dict[str, Any]:
    """State what a run from before these settings did, or it would pass for one that uses them."""
    later: dict[str, Any] = {f"augment.{key}": 0.0 for key in ("designs", "damage", "cameras")}
    later["trainer.accumulate_grad_batches"] = 1
    later["data.sound"] = None
    if config["data.kind"] == "marked":
        later["data.unlisted"] = "auto"
    if config["model.kind"] == "lite0":
        later["model.mix_styles"] = 0.0
    if config["model.kind"] == "unet":
        later["model.adapt"] = False
    if config["data.kind"] in ("table", "custom"):
        later["data.model_labels"] = "train"
    return config | {key: value for key, value in later.items() if key not in config}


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


def _row(run: str, metrics: Metrics) -> dict[str, Any]:
    return {
        "run": run,
        "model": metrics.model,
        "data": metrics.data,
        "split": metrics.split,
        "seed": metrics.seed,
        "weighted_accuracy": metrics.test.weighted.accuracy,
        "accuracy": metrics.test.unweighted.accuracy,
        "weighted_f1": metrics.test.weighted.f1,
        "weighted_roc_auc": metrics.test.weighted.roc_auc,
        "validation_accuracy": metrics.validation.get("accuracy"),
        "test_cells": metrics.test.cells,
        "test_set": metrics.test_set,
        "seconds": metrics.seconds,
    } | _map_scores(metrics)


def _map_scores(metrics: Metrics) -> dict[str, float | None]:
    return {"map_f1": mean_f1(metrics.maps), **score_columns(metrics.maps)} if metrics.maps else {}


def _distinguishing(configs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give, for each run, the settings in which it differs from other runs of its kind of model."""
    descriptions = []
    for config in configs:
        peers = [other for other in configs if other["model.kind"] == config["model.kind"]]
        varied = {
            key: value
            for key, value in config.items()
            if not key.startswith(INCIDENTAL)
            and key not in REPEATED_OVER
            and not key.endswith("data.order")  # As incidental as the seed of the split.
            and any(_differs(peer, key, value) for peer in peers)
        }
        descriptions.append(varied)
    return descriptions


def _differs(config: dict[str, Any], key: str, value: Any) -> bool:
    return bool(config.get(key, None if key.startswith(OPEN_ENDED) else value) != value)


def _summarise(runs: pd.DataFrame, ranked_by: str) -> pd.DataFrame:
    scores = [*SCORES, *(runs.loc[:, "map_f1":] if "map_f1" in runs else [])]
    groups = runs.astype(dict.fromkeys(scores, float)).groupby(EXPERIMENT, sort=False)
    summary = groups[scores].mean().join(groups[scores].std().add_suffix("_sd"))
    summary.insert(0, "runs", groups.size())
    return summary.sort_values(ranked_by, ascending=False, kind="stable").reset_index()


def _per_class(runs: pd.DataFrame, scores: dict[str, Metrics]) -> pd.DataFrame:
    rows = []
    for run in runs.to_dict("records"):
        metrics = scores[run["run"]]
        for name, found in metrics.test.unweighted.per_class.items():
            covered = metrics.coverage.share_of(name) if metrics.coverage else None
            values = {"precision": found.precision, "recall": found.recall, "coverage": covered}
            rows += [run | {"class": name} | values] * (found.support > 0)
    table = pd.DataFrame(rows).astype({"coverage": float})
    groups = table.groupby([*EXPERIMENT, "class"], sort=False)
    return groups[["precision", "recall", "coverage"]].mean().reset_index()


def _warnings(scores: dict[str, Metrics], configs: Sequence[dict[str, Any]]) -> tuple[str, ...]:
    count = len({metrics.test_set for metrics in scores.values()})
    if count == 1:
        return ()
    runs, splits = [Run(Path(run)) for run in scores], {one.split for one in scores.values()}
    return (
        f"the test sets differ ({count} among {len(scores)} runs), so only runs with the same "
        f"test_set compare directly; {_why_tests_differ(runs, configs, splits)}",
    )


def _of_sound_tests(scores: dict[str, Metrics]) -> tuple[str, ...]:
    runs = [run for run, metrics in scores.items() if metrics.tests_only_sound_cells]
    warning = (
        f"no test cell of {listing(runs, 3)} is defective, so a model that flags nothing would "
        "rank first; score them on cells of both kinds with elnet evaluate"
    )
    return (warning,) * bool(runs)


def _why_tests_differ(
    runs: Sequence[Run], configs: Sequence[dict[str, Any]], splits: set[str]
) -> str:
    """Name the cause that these runs really have, and its way out."""
    evaluate = "score each model on the same new cells with elnet evaluate"
    try:
        tables = [read_table(run.split_path, ["sha256", "subset"]).cells for run in runs]
    except InputError:  # An evaluation has no split.
        return evaluate
    if len({frozenset(table["sha256"][table["subset"] == "test"]) for table in tables}) == 1:
        return "they test the same cells under different labels; label them alike"
    # Only then does split.csv list the cells of the data, all of them and no others.
    are_whole = all(
        config.get("data.train_fraction", 1) == 1
        and not any(key.startswith("extra_data.") and value for key, value in config.items())
        for config in configs
    )
    if are_whole and len({frozenset(table["sha256"]) for table in tables}) > 1:
        return f"their data is not the same cells; {evaluate}"
    if splits != {"given"} and (remedies := _to_draw_alike(configs, splits)):
        return f"train them with {', and with '.join(remedies)}"
    return f"their data differs in its files, labels, modules, wafer types or own split; {evaluate}"


def _to_draw_alike(configs: Sequence[dict[str, Any]], splits: set[str]) -> list[str]:
    """List what would have to change for these runs to draw the same test cells."""
    varied = {
        key
        for config in configs
        for key, value in config.items()
        if key.startswith("data.") and any(_differs(other, key, value) for other in configs)
    }
    unlike = ["data.split"] * (len(splits) > 1) + [key for key in DRAWING if key in varied]
    remedies = [f"the same {' and '.join(unlike)}"] if unlike else []
    is_listed = any(c["data.order"] == "listed" and c["data.kind"] in OWN_DATA for c in configs)
    if is_listed and (not unlike or varied.difference(DRAWING, OF_SPLITTING)):
        remedies.append("data.order=name, so that the order of the rows does not count")
    return remedies
