"""How features and measurements move together over the steps."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.nonparametric.smoothers_lowess import lowess

# The share of the points behind each smoothed one, as in the paper.
LOESS_SPAN = 0.75
# A correlation over fewer points says nothing.
MIN_POINTS = 3
MAX_CORRELATION = 0.9999


def loess(time: pd.Series, values: pd.Series) -> np.ndarray:
    """Return ``(points, 2)`` times and smoothed values; with too few steps, their plain means."""
    known = values.notna()
    if time[known].nunique() <= MIN_POINTS + 1:
        return values[known].groupby(time[known]).mean().reset_index().to_numpy(dtype=float)
    with warnings.catch_warnings(action="ignore"):
        return lowess(values[known], time[known], frac=LOESS_SPAN, it=0)


def mean_correlation(rows: pd.DataFrame, first: str, second: str) -> float:
    """Average each module's Pearson correlation through Fisher's z; NaN if none has one."""
    found = []
    for _, module in rows[["module", first, second]].dropna().groupby("module"):
        if len(module) >= MIN_POINTS and min(module[first].std(), module[second].std()) > 0:
            found.append(module[first].corr(module[second]))
    if not found:
        return np.nan
    return float(np.tanh(np.arctanh(np.clip(found, -MAX_CORRELATION, MAX_CORRELATION)).mean()))
