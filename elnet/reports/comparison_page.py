"""The page that ranks runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from matplotlib.axes import Axes

from elnet.reports.figures import plot
from elnet.reports.pages import write_page
from elnet.runs import Run


def write_comparison_page(
    path: Path, runs: pd.DataFrame, summary: pd.DataFrame, warnings: Sequence[str]
) -> None:
    """Write the page from a row per run and a row per experiment."""

    def draw(axes: Axes) -> None:
        positions = range(len(summary))
        spread = 100 * summary["weighted_accuracy_sd"].fillna(0)
        axes.errorbar(100 * summary["weighted_accuracy"], positions, xerr=spread, fmt="o")
        names = summary["model"] + " " + summary["settings"].str[:50]
        axes.set_yticks(positions, names.str.strip())
        axes.set(xlabel="weighted accuracy (%)", ylim=(len(summary) - 0.5, -0.5))

    reports = [os.path.relpath(Run(Path(run)).report_path, path.parent) for run in runs["run"]]
    links = [quote(Path(report).as_posix()) for report in reports]
    size = (8, 0.9 + 0.3 * len(summary))
    write_page(
        path,
        "comparison.html",
        runs=runs.assign(link=links).to_dict("records"),
        summary=summary.to_dict("records"),
        warnings=warnings,
        plots=[plot("Mean and standard deviation over seeds and folds", draw, size)],
    )
