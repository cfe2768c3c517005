"""Features and measurements, relative to the baseline."""

from typing import Literal

import pandas as pd

from elnet.errors import InputError
from elnet.features.intensity import CHANGES, FEATURES, INACTIVE
from elnet.io.iv.curves import IV_VALUES

Normalisation = Literal["module", "brand"]

# As in the paper. The other features can be zero on a new module, so they are not divided.
DIVIDED = ("f_med", "f_fdp", "f_nbbw", *IV_VALUES)


def baseline_values(rows: pd.DataFrame, by: Normalisation) -> pd.DataFrame:
    """Give each row the values of its module's baseline, or the mean of its brand's baselines."""
    columns = [name for name in (*FEATURES, *IV_VALUES) if name in rows]
    means = rows[rows["is_baseline"]].groupby(by)[columns].mean()
    return means.reindex(rows[by]).set_axis(rows.index).astype(float)


def normalise(rows: pd.DataFrame, by: Normalisation, source: object) -> pd.DataFrame:
    """Divide the paper's features and the I-V values by their baseline, and subtract the areas'."""
    baselines, normalised = baseline_values(rows, by), rows.copy()
    for name in baselines:
        if name in INACTIVE:
            normalised[name] = rows[name] - baselines[name]
        elif name in DIVIDED:
            if (is_zero := baselines[name] == 0).any():
                raise InputError(
                    f"{source}: {name} is zero at the baseline of {by} {rows[by][is_zero].iloc[0]}"
                    ", so nothing can be divided by it; check that row and its photo"
                )
            normalised[name] = rows[name] / baselines[name]
    return normalised


def damage(normalised: pd.DataFrame) -> pd.DataFrame:
    """Return the features that ignore exposure, each 0 at the baseline and growing with damage."""
    ratios = normalised[["f_fdp", "f_nbbw"]] - 1
    return normalised[[*INACTIVE, *CHANGES, "f_bbcr"]].join(ratios).astype(float)
