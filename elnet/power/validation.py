"""Scoring the default model, the paper's models and the training mean on the same held-out rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.features.intensity import PAPER
from elnet.power.baselines import damage
from elnet.power.polynomials import SHAPES, Polynomial, fit_polynomial
from elnet.power.regression import FOLDS, Regression, fit_regression

DEFAULT, MEAN = "default", "training mean"
BY_MODULE, MIXED = "by module", "mixed"
MIN_ROWS = 5
# A feature that fewer rows have is left out; otherwise the rows that lack it are.
MIN_MEASURED_SHARE = 0.8

# From training rows and held-out rows to the latter's ratios, or None if it cannot be fitted.
Predictor = Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame | None]


@dataclass(frozen=True)
class Study:
    """Everything learnt about one target.

    Attributes:
        rows: the normalised rows that have the target and the features.
        scores: a row per model and kind of folds.
        held_out: the default model's prediction for each row, made without that row's module
            (without its fold, if there is one module), in the target's own unit.
    """

    target: str
    rows: pd.DataFrame
    regression: Regression
    polynomials: dict[str, Polynomial]
    scores: pd.DataFrame
    held_out: pd.DataFrame


def study(normalised: pd.DataFrame, baselines: pd.Series, target: str, source: object) -> Study:
    """Fit and score every model of ``target``, whose value at each row's baseline is given.

    Baseline rows are never scored: their value is known, so they would flatter every model.
    """
    rows, features = _usable(normalised.assign(baseline=baselines), target, source)

    def regression(train: pd.DataFrame) -> Regression:
        later = train[~train["is_baseline"]]
        return fit_regression(damage(later)[features], later[target], later["module"], target)

    predictors: dict[str, Predictor] = {
        DEFAULT: lambda train, test: regression(train).predict(damage(test)),
        MEAN: lambda train, test: test.assign(
            predicted=train[target][~train["is_baseline"]].mean()
        ),
    }
    polynomials, fits = {}, {}
    for feature in PAPER:
        complete = rows[feature].notna().all()
        if complete and (polynomial := fit_polynomial(rows[feature], rows[target], target)):
            name = f"{SHAPES[target]} in {feature}"
            polynomials[feature], fits[name] = polynomial, polynomial.adjusted_r2
            predictors[name] = partial(_by_polynomial, feature, target)

    scores, held_out = [], []
    for scheme, folds in _schemes(rows).items():
        for name, predictor in predictors.items():
            if (found := _cross_validate(predictor, rows, folds, target)) is not None:
                named = {"target": target, "folds": scheme, "model": name}
                scores.append(named | _score(found) | {"adjusted_r2": fits.get(name, np.nan)})
                held_out += [found] * (name == DEFAULT)
    return Study(target, rows, regression(rows), polynomials, pd.DataFrame(scores), held_out[0])


def _usable(rows: pd.DataFrame, target: str, source: object) -> tuple[pd.DataFrame, list[str]]:
    rows = rows[rows[target].notna() & (damage(rows).notna().any(axis=1))]
    measured = damage(rows).notna()
    features = [name for name in measured if measured[name].mean() >= MIN_MEASURED_SHARE]
    rows = rows[measured[features].all(axis=1)]
    later = int((~rows["is_baseline"]).sum()) if features else 0
    if later < MIN_ROWS:
        raise InputError(
            f"{source}: too few rows: {later} after the baseline have {target} and a usable photo, "
            f"and a fit needs {MIN_ROWS}; add steps or modules"
        )
    return rows, features


def _schemes(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """Number each later row's fold. In mixed folds, baselines always train."""
    later = rows.index[~rows["is_baseline"]]
    shuffled = np.random.default_rng(0).permutation(len(later)) % FOLDS
    mixed = {MIXED: pd.Series(shuffled, later).reindex(rows.index)}
    return {BY_MODULE: rows["module"], **mixed} if rows["module"][later].nunique() > 1 else mixed


def _by_polynomial(
    feature: str, target: str, train: pd.DataFrame, test: pd.DataFrame
) -> pd.DataFrame | None:
    polynomial = fit_polynomial(train[feature], train[target], target)
    return test.assign(predicted=polynomial.predict(test[feature])) if polynomial else None


def _cross_validate(
    predictor: Predictor, rows: pd.DataFrame, folds: pd.Series, target: str
) -> pd.DataFrame | None:
    parts = []
    for fold, test in rows[~rows["is_baseline"]].groupby(folds):
        ratios = predictor(rows[folds != fold], test)
        if ratios is None:
            return None
        ratios = ratios.filter(["predicted", "low", "high"]).assign(measured=test[target])
        values = ratios.mul(test["baseline"], axis=0)
        parts.append(test[["image", "module", "step"]].join(values).assign(fold=fold))
    return pd.concat(parts).sort_index()


def _score(found: pd.DataFrame) -> dict[str, Any]:
    error = found["predicted"] - found["measured"]
    percent = 100 * error.abs() / found["measured"]
    scores = {
        "rows": len(found),
        "mae": error.abs().mean(),
        "rmse": np.sqrt((error**2).mean()),
        "rmse_sd": np.sqrt((error**2).groupby(found["fold"]).mean()).std(),
        "mape": percent.mean(),
        "mape_sd": percent.groupby(found["fold"]).mean().std(),
    }
    if "low" in found:
        scores["coverage"] = found["measured"].between(found["low"], found["high"]).mean()
        scores["interval_width"] = (found["high"] - found["low"]).mean()
    return scores
