"""``elnet power fit``."""

import logging
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from elnet.errors import InputError
from elnet.io.files import refuse_existing
from elnet.io.locks import locked
from elnet.io.tables.table import write_table
from elnet.power import baselines
from elnet.power.measuring import Measuring, with_features
from elnet.power.model import MODEL_FILE, PowerModel
from elnet.power.page import write_power_page
from elnet.power.regression import DIRECTIONS
from elnet.power.series import Series, read_series
from elnet.power.validation import DEFAULT, MIN_ROWS, Study, study
from elnet.version import __version__

log = logging.getLogger(__name__)

OUTPUTS = (MODEL_FILE, "scores.csv", "predictions.csv", "features.csv", "report.html")


@dataclass(frozen=True)
class PowerFit:
    """A fitted model, the content of ``scores.csv``, and the files that could not be used."""

    model: PowerModel
    scores: pd.DataFrame
    failed: tuple[Path, ...]


def fit_power(
    table: str | PathLike[str],
    output: str | PathLike[str],
    *,
    normalise: baselines.Normalisation = "module",
    measuring: Measuring | None = None,
    overwrite: bool = False,
) -> PowerFit:
    """Learn Pmp and Rs from photos, score the models on held-out modules, and write a page.

    Args:
        table: has ``image``, ``module``, ``step``, and ``pmp``, ``rs`` or an ``iv`` curve file.
        output: the folder for ``model.json``, the tables and ``report.html``.
        normalise: divide by the ``module``'s own baseline, or by the mean one of its ``brand``.
        measuring: options for every photo.
        overwrite: replace the results that ``output`` holds.
    """
    folder, series = Path(output), read_series(Path(table))
    with locked(folder):
        for name in OUTPUTS:
            refuse_existing(folder / name, overwrite)
        return _fit(series, folder, normalise, measuring or Measuring())


def _fit(
    series: Series, folder: Path, normalise: baselines.Normalisation, measuring: Measuring
) -> PowerFit:
    counts = {name: series.rows[name].count() for name in DIRECTIONS if name in series.rows}
    if not any(counts.values()):
        raise InputError(f"{series.path}: has no pmp, rs or iv values to learn from; add a column")
    main, *others = (name for name, count in counts.items() if count)
    series.require_baselines(normalise, (main,))
    if (later := series.rows[main][~series.rows["is_baseline"]].count()) < MIN_ROWS:
        raise InputError(
            f"{series.path}: too few rows: {later} after the baseline have {main}, and a fit needs "
            f"{MIN_ROWS}; add steps or modules"
        )

    features = with_features(series, measuring)
    rows = features.modules
    normalised = baselines.normalise(rows, normalise, series.path)
    known = baselines.baseline_values(rows, normalise)
    studies = [study(normalised, known[main], main, series.path)]
    for target in others:
        try:
            studies.append(study(normalised, known[target], target, series.path))
        except InputError as error:
            log.warning("%s", error)

    scores = pd.concat([one.scores for one in studies], ignore_index=True)
    model = _model(studies, normalise)
    write_table(folder / "features.csv", rows.drop(columns=["path", "time", "is_baseline"]))
    write_table(folder / "scores.csv", scores)
    held_out = [one.held_out.drop(columns="fold").assign(target=one.target) for one in studies]
    write_table(folder / "predictions.csv", pd.concat(held_out))
    write_power_page(folder / "report.html", normalised, studies, normalise)
    model.save(folder)
    return PowerFit(model, scores, features.failed)


def _model(studies: list[Study], normalise: baselines.Normalisation) -> PowerModel:
    return PowerModel.model_validate(
        {
            "elnet_version": __version__,
            "normalise": normalise,
            "modules": studies[0].held_out["module"].nunique(),
            "targets": {one.target: one.regression for one in studies},
            "polynomials": {
                one.target: {name: fit.coefficients for name, fit in one.polynomials.items()}
                for one in studies
            },
            "held_out_mae": {
                one.target: one.scores["mae"][one.scores["model"] == DEFAULT].iloc[0]
                for one in studies
            },
        }
    )
