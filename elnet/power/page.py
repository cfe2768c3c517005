"""The page of a power fit."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from elnet.features.intensity import FEATURES
from elnet.io.iv.curves import IV_VALUES
from elnet.power.polynomials import SHAPES
from elnet.power.trends import loess, mean_correlation
from elnet.power.validation import Study
from elnet.reports.pictures.plots import COLOURS, Plot, plot
from elnet.reports.rendering import decimal, write_page

NAMES = {"pmp": "Pmp", "rs": "Rs"}
UNITS = {"pmp": "W", "rs": "Ω"}
SMALL = (3.1, 2.4)


def write_power_page(path: Path, rows: pd.DataFrame, studies: Sequence[Study], by: str) -> None:
    """Write the page from the normalised rows, and what was learnt about each target."""
    features, values = (
        [name for name in names if name in rows and rows[name].nunique() > 1]
        for names in (FEATURES, IV_VALUES)
    )
    targets = [one.target for one in studies]
    correlations = rows[features + values].astype(float).corr()
    write_page(
        path,
        "power.html",
        by=by,
        modules=studies[0].held_out["module"].nunique(),
        photos=len(rows),
        targets=[_section(one) for one in studies],
        heat_map=[plot("Pearson correlation over all rows", partial(_heat, correlations), (7, 6))],
        trends=[_trend(rows, name, targets) for name in (*targets, *features)],
    )


def _section(study: Study) -> dict[str, object]:
    name = NAMES[study.target]
    fits = [
        plot(
            f"{SHAPES[study.target].capitalize()} in {feature}, with its 95 % band",
            partial(_fit, study, feature),
            SMALL,
        )
        for feature in study.polynomials
    ]
    held_out = plot(f"Held-out {name}, with 95 % intervals", partial(_held_out, study), (5, 3.8))
    return {
        "name": name,
        "unit": UNITS[study.target],
        "scores": study.scores.to_dict("records"),
        "weights": study.regression.weights,
        "held_out": [held_out],
        "fits": fits,
    }


def _heat(correlations: pd.DataFrame, axes: Axes) -> None:
    axes.imshow(correlations.to_numpy(), cmap="RdBu", vmin=-1, vmax=1)
    positions = range(len(correlations))
    axes.set_xticks(positions, list(correlations), rotation=45, ha="right")
    axes.set_yticks(positions, list(correlations))
    for (y, x), value in np.ndenumerate(correlations.to_numpy()):
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(x, y, decimal(value, 2), ha="center", va="center", color=colour, fontsize=7)


def _groups(rows: pd.DataFrame) -> pd.Series:
    """Name each row's line: its brand and exposure, else its module if there are few."""
    labels = [name for name in ("brand", "exposure") if name in rows]
    for columns in (labels, labels[:1], ["module"]):
        if columns and len(rows[columns].drop_duplicates()) <= len(COLOURS):
            return rows[columns].agg(", ".join, axis=1)
    return pd.Series("all modules", rows.index)


def _trend(rows: pd.DataFrame, name: str, targets: list[str]) -> Plot:
    def draw(axes: Axes) -> None:
        for label, group in rows.groupby(_groups(rows)):
            (line,) = axes.plot(*loess(group["time"], group[name]).T, label=f" {label}")
            axes.scatter(group["time"], group[name], s=6, color=line.get_color(), alpha=0.5)
        axes.set(xlabel="step", ylabel=name)
        axes.legend(fontsize=7)

    correlations = [
        f"{decimal(mean_correlation(rows, name, target), 2)} with {NAMES[target]}"
        for target in targets
        if target != name
    ]
    caption = f"{name}: mean r {', '.join(correlations)}" if correlations else name
    return plot(caption, draw, SMALL)


def _fit(study: Study, feature: str, axes: Axes) -> None:
    polynomial, rows = study.polynomials[feature], study.rows
    span = np.linspace(rows[feature].min(), rows[feature].max())
    axes.fill_between(span, *polynomial.band(span).T, alpha=0.2, linewidth=0)
    axes.plot(span, polynomial.predict(span))
    axes.scatter(rows[feature], rows[study.target], s=6, color="black")
    axes.set(xlabel=feature, ylabel=f"{NAMES[study.target]} over baseline")


def _held_out(study: Study, axes: Axes) -> None:
    found, unit = study.held_out, UNITS[study.target]
    for label, part in found.groupby(_groups(found)):
        reach = [part["predicted"] - part["low"], part["high"] - part["predicted"]]
        style = {"fmt": "o", "markersize": 3, "elinewidth": 0.5, "label": f" {label}"}
        axes.errorbar(part["measured"], part["predicted"], reach, **style)  # type: ignore[arg-type]
    ends = [found["measured"].min(), found["measured"].max()]
    axes.plot(ends, ends, ":", color="grey")
    axes.set(xlabel=f"measured ({unit})", ylabel=f"predicted ({unit})")
    axes.legend(loc="lower right")
