"""``elnet power predict``."""

import logging
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from elnet.errors import InputError
from elnet.power.measuring import Measuring, with_features
from elnet.power.model import PowerModel
from elnet.power.series import read_series

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PowerPredictions:
    """A row for each of the table's, and the files that could not be used."""

    table: pd.DataFrame
    failed: tuple[Path, ...]


def predict_power(
    model: str | PathLike[str], table: str | PathLike[str], *, measuring: Measuring | None = None
) -> PowerPredictions:
    """Estimate Pmp and Rs for every row of a table in which only baselines need be measured.

    Args:
        model: the folder that `fit_power` wrote, or its ``model.json``.
        table: has ``image``, ``module`` and ``step``, and ``pmp`` or ``rs`` on baseline rows.
        measuring: options for every photo.

    Returns:
        ``image``, ``module``, ``step``; the ``number`` of the module taken from a photo; for each
        target ``_predicted`` and its 95 % interval, ``_low`` and ``_high``; ``pmp_loss_percent``;
        and ``warning``.
    """
    fitted, series = PowerModel.load(model), read_series(Path(table))
    measuring = measuring or Measuring()
    if "f_bbcr" not in series.rows:
        require_grader(fitted, measuring, model)
    by = fitted.normalise if fitted.normalise in series.rows else "module"
    series.require_baselines(by, tuple(fitted.targets)[:1])
    features = with_features(series, measuring)
    rows = features.modules
    found = fitted.predict(rows, by, series.path)
    has_failed = rows["path"].isin(features.failed)
    for path, warning in zip(rows["path"][~has_failed], found["warning"][~has_failed], strict=True):
        if warning:
            log.warning("%s: %s", path, warning)
    notes = zip(rows["message"], found["warning"].mask(has_failed, ""), strict=True)
    found["warning"] = ["; ".join(filter(None, pair)) for pair in notes]
    named = rows.filter(["image", "module", "step", "number"]).join(found)
    return PowerPredictions(named.reset_index(drop=True), features.failed)


def require_grader(model: PowerModel, measuring: Measuring, source: object) -> None:
    """Refuse a model that needs corrosion levels, if nothing will give them."""
    if "f_bbcr" in model.features and measuring.corrosion_model is None:
        raise InputError(f"{source}: uses f_bbcr; give the --corrosion-model it was fitted with")
