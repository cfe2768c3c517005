"""The models of Karimi et al. (2020): a polynomial in one normalised feature."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

DEGREES = {"pmp": 3, "rs": 2}
SHAPES = {"pmp": "cubic", "rs": "quadratic"}


@dataclass(frozen=True)
class Polynomial:
    """A least-squares fit, on a standardised feature so that high powers stay well conditioned."""

    centre: float
    spread: float
    fitted: Any

    @property
    def adjusted_r2(self) -> float:
        """On the rows that it was fitted to."""
        with warnings.catch_warnings(action="ignore"):  # A constant target has none.
            return float(np.nan_to_num(self.fitted.rsquared_adj, nan=0, neginf=0))

    @property
    def coefficients(self) -> list[float]:
        """Of the feature's own powers, from the constant up."""
        domain = (self.centre - self.spread, self.centre + self.spread)
        polynomial = np.polynomial.Polynomial(self.fitted.params, domain).convert()
        return polynomial.coef.astype(float).tolist()

    def predict(self, feature: "pd.Series | np.ndarray") -> np.ndarray:
        """Return the fitted ratio to the baseline."""
        return self._powers(feature) @ self.fitted.params

    def band(self, feature: np.ndarray) -> np.ndarray:
        """Return the ``(points, 2)`` 95 % confidence band of the curve."""
        return self.fitted.get_prediction(self._powers(feature)).conf_int()

    def _powers(self, feature: "pd.Series | np.ndarray") -> np.ndarray:
        standard = (np.asarray(feature, dtype=float) - self.centre) / self.spread
        return np.vander(standard, len(self.fitted.params), increasing=True)


def fit_polynomial(feature: pd.Series, ratios: pd.Series, target: str) -> Polynomial | None:
    """Fit the paper's degree for ``target``, or return None if the rows do not determine it."""
    terms = DEGREES[target] + 1
    if len(feature) <= terms or feature.round(9).nunique() < terms:
        return None
    centre, spread = float(feature.mean()), float(feature.std())
    powers = np.vander((feature.to_numpy(dtype=float) - centre) / spread, terms, increasing=True)
    return Polynomial(centre, spread, OLS(ratios.to_numpy(), powers).fit())
