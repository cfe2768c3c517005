"""The default model: a few non-negative weights on features of damage, chosen by validation."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats
from scipy.optimize import nnls

from elnet.settings import Settings

# Power falls with damage and series resistance rises.
DIRECTIONS = {"pmp": -1, "rs": 1}
CONFIDENCE = 0.95
MAX_FEATURES = 2
# The ridge's penalty, as a share of each feature's own sum of squares.
PENALTY = 0.02
# So many of the best candidates are averaged. With few modules, the very best is partly luck.
AVERAGED = 5
FOLDS = 5


class Regression(Settings):
    """Predicts a value over its baseline as 1 plus a weighted sum, so the baseline is exact.

    Attributes:
        ranges: each feature's least and greatest value in training.
        half_width: of the prediction interval, at a predicted change of ``typical_change``.
    """

    weights: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    half_width: float = Field(ge=0)
    typical_change: float = Field(gt=0)

    def predict(self, damage: pd.DataFrame) -> pd.DataFrame:
        """Return the ratio to the baseline, ``predicted``, with ``low`` and ``high``."""
        change = damage[list(self.weights)].to_numpy() @ np.array(list(self.weights.values()))
        reach = self.half_width * _widening(change, self.typical_change)
        bounds = {"predicted": 1 + change, "low": 1 + change - reach, "high": 1 + change + reach}
        return pd.DataFrame(bounds, damage.index).clip(lower=0)


def fit_regression(
    damage: pd.DataFrame, ratios: pd.Series, modules: pd.Series, target: str
) -> Regression:
    """Choose features and weights by leaving out each of these rows' modules in turn.

    The interval comes from the same held-out errors. Photos of one module err together, so the
    degrees of freedom of its t quantile are the number of modules, not of photos.
    """
    features, change = damage.to_numpy(), DIRECTIONS[target] * (ratios.to_numpy() - 1)
    folds = _inner_folds(modules)
    candidates = list(_subsets(features.shape[1]))
    held_out = np.zeros((len(candidates), len(change)))
    for fold in np.unique(folds):
        out = folds == fold
        weights = np.array([_ridge(features[~out], change[~out], kept) for kept in candidates])
        held_out[:, out] = weights @ features[out].T
    best = np.argsort(np.abs(held_out - change).mean(axis=1), kind="stable")[:AVERAGED]
    mean = np.mean([_ridge(features, change, candidates[index]) for index in best], axis=0)

    predicted = held_out[best].mean(axis=0)
    typical = max(float(np.sqrt(np.mean(change**2))), 1e-6)
    error = np.sqrt(np.mean(((predicted - change) / _widening(predicted, typical)) ** 2))
    used = {name: weight for name, weight in zip(damage, mean, strict=True) if weight > 0}
    return Regression(
        weights={name: DIRECTIONS[target] * weight for name, weight in used.items()},
        ranges={name: (min(0, damage[name].min()), damage[name].max()) for name in used},
        half_width=error * stats.t.ppf((1 + CONFIDENCE) / 2, max(2, modules.nunique())),
        typical_change=typical,
    )


def _inner_folds(modules: pd.Series) -> np.ndarray:
    """Whole modules, in at most ten folds; with a single module, interleaved steps."""
    if modules.nunique() == 1:
        return np.arange(len(modules)) % FOLDS
    return pd.factorize(modules, sort=True)[0] % (2 * FOLDS)


def _subsets(count: int) -> Iterator[list[int]]:
    for size in range(1, MAX_FEATURES + 1):
        yield from map(list, combinations(range(count), size))


def _ridge(features: np.ndarray, change: np.ndarray, kept: list[int]) -> np.ndarray:
    """Fit non-negative weights on the ``kept`` columns, and leave the others at zero."""
    columns, weights = features[:, kept], np.zeros(features.shape[1])
    penalty = np.diag(np.sqrt(PENALTY * (columns**2).sum(axis=0)) + 1e-9)
    weights[kept] = nnls(np.vstack([columns, penalty]), np.r_[change, np.zeros(len(kept))])[0]
    return weights


def _widening(change: np.ndarray, typical: float) -> np.ndarray:
    """Half the variance is the same everywhere, and half grows with the predicted change."""
    return np.sqrt((1 + (change / typical) ** 2) / 2)
