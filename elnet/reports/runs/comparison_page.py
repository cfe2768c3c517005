"""The page that ranks runs."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from matplotlib.axes import Axes

from elnet.reports.pictures.plots import Plot, plot
from elnet.reports.rendering import write_page
from elnet.reports.runs.learning_curves import History, learning_curves, with_curves
from elnet.runs import Run

LOG_AXIS_RATIO = 100
AXES = {"weighted_accuracy": "weighted accuracy (%)", "map_f1": "mean F1@2 of the maps (%)"}


def write_comparison_page(
    path: Path,
    runs: pd.DataFrame,
    summary: pd.DataFrame,
    per_class: pd.DataFrame,
    varied: pd.DataFrame,
    warnings: Sequence[str],
    *,
    verdicts: Sequence[str],
    method: str,
    histories: Mapping[str, History],
) -> None:
    """Write the page from the tables of `elnet.training.comparison.Comparison`."""
    is_of_maps = "map_f1" in runs and runs["map_f1"].notna().all()
    score = "map_f1" if is_of_maps else "weighted_accuracy"

    def draw(axes: Axes) -> None:
        positions = range(len(summary))
        spread = 100 * summary[f"{score}_sd"].fillna(0)
        axes.errorbar(100 * summary[score], positions, xerr=spread, fmt="o")
        names = summary["model"] + " " + summary["settings"].str[:50]
        axes.set_yticks(positions, names.str.strip())
        axes.set(xlabel=AXES[score], ylim=(len(summary) - 0.5, -0.5))

    reports = [os.path.relpath(Run(Path(run)).report_path, path.parent) for run in runs["run"]]
    links = [quote(Path(report).as_posix()) for report in reports]
    size = (8, 0.9 + 0.3 * len(summary))
    names = "#" + runs["rank"].astype(str) + " " + runs["model"].str[:24]
    curves = with_curves(
        {name: histories[run] for name, run in zip(names, runs["run"], strict=True)}
    )
    write_page(
        path,
        "comparison.html",
        runs=runs.assign(link=links).to_dict("records"),
        summary=summary.to_dict("records"),
        mapped=[name.removesuffix("_f1_at_2") for name in runs if name.endswith("_f1_at_2")],
        warnings=warnings,
        verdicts=verdicts,
        method=method,
        curves=learning_curves(curves),
        runs_with_curves=len(curves),
        per_class=per_class.to_dict("records"),
        plots=[
            plot("Mean and standard deviation over seeds and folds", draw, size),
            *(_study(runs, varied, key, score) for key in varied if _is_swept(varied[key])),
        ],
    )


def _is_swept(values: pd.Series) -> bool:
    return values.dtype.kind in "if" and values.nunique() > 1


def _study(runs: pd.DataFrame, varied: pd.DataFrame, key: str, score: str) -> Plot:
    """Plot the score against one setting, with a line for each combination of the others."""
    others = varied.drop(columns=key).to_dict("records")
    lines = [
        " ".join([model, *(f"{k.split('.')[-1]}={v}" for k, v in own.items() if _is_set(v))])
        for model, own in zip(runs["model"], others, strict=True)
    ]
    points = runs.assign(line=lines, value=varied[key]).dropna(subset="value")

    def draw(axes: Axes) -> None:
        for line, members in points.sort_values("value").groupby("line"):
            scores = (100 * members[score]).groupby(members["value"])
            mean, spread = scores.mean(), scores.std().fillna(0)
            axes.errorbar(mean.index, mean, spread, marker="o", markersize=4, label=f" {line}"[:50])
        if points["value"].max() >= LOG_AXIS_RATIO * points["value"].min() > 0:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel=key, ylabel=AXES[score])
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    return plot(f"Test score against {key}. To choose a value, use validation scores", draw, (6, 3))


def _is_set(value: object) -> bool:
    return not (isinstance(value, float) and math.isnan(value))
