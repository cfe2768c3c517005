"""A fitted power model, as it is stored and as it is applied."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.features.intensity import FEATURES
from elnet.io.files import read_json, write_json
from elnet.power.baselines import Normalisation, baseline_values, damage, normalise
from elnet.power.regression import Regression
from elnet.settings import Settings, parse_settings

POWER_FORMAT = 1
MODEL_FILE = "model.json"
Target = Literal["pmp", "rs"]

# A feature may pass its range in training by this share of that range, unremarked.
RANGE_TOLERANCE = 0.1
# Damage alone seldom changes a photo's median by more than this factor.
MAX_EXPOSURE_CHANGE = 1.5


class PowerModel(Settings):
    """The content of ``model.json``.

    Attributes:
        polynomials: the paper's models, as coefficients from the constant up. They are recorded
            for comparison, and not used to predict.
        held_out_mae: in W and Ω.
    """

    format_version: int = POWER_FORMAT
    elnet_version: str
    normalise: Normalisation
    modules: int
    targets: dict[Target, Regression]
    polynomials: dict[Target, dict[str, list[float]]]
    held_out_mae: dict[Target, float]

    @classmethod
    def load(cls, place: str | PathLike[str]) -> "PowerModel":
        """Read a model from its file, or from the folder that ``elnet power fit`` wrote."""
        path = Path(place) / MODEL_FILE if Path(place).is_dir() else Path(place)
        stored = read_json(path, "a power model", POWER_FORMAT)
        try:
            model = parse_settings(cls, stored)
            for regression in model.targets.values():
                if not regression.weights.keys() <= regression.ranges.keys() & set(FEATURES[1:]):
                    raise InputError("it names unknown features")
        except InputError as error:
            raise InputError(f"{path}: damaged, or no power model ({error}); fit again") from error
        return model

    def save(self, folder: Path) -> None:
        """Write ``model.json``."""
        write_json(folder / MODEL_FILE, self.model_dump(mode="json"))

    @property
    def features(self) -> set[str]:
        """The features that predictions need."""
        return {name for regression in self.targets.values() for name in regression.weights}

    def predict(self, rows: pd.DataFrame, by: Normalisation, source: object) -> pd.DataFrame:
        """Return, for rows with features, each target's estimate and interval, and ``warning``."""
        rows = rows.assign(**{name: np.nan for name in self.targets if name not in rows})
        normalised, baselines = normalise(rows, by, source), baseline_values(rows, by)
        changes, found = damage(normalised), pd.DataFrame(index=rows.index)
        for target, regression in self.targets.items():
            values = regression.predict(changes).mul(baselines[target], axis=0)
            values = values.mask(changes.isna().all(axis=1))
            is_known = rows["is_baseline"] & rows[target].notna()
            found = found.join(values.mask(is_known, rows[target], axis=0).add_prefix(f"{target}_"))
        if "pmp" in self.targets:
            found["pmp_loss_percent"] = 100 * (1 - found["pmp_predicted"] / baselines["pmp"])
        exposures = zip(changes.iterrows(), normalised["f_med"], strict=True)
        found["warning"] = ["; ".join(self._doubts(row, light)) for (_, row), light in exposures]
        return found

    def _doubts(self, features: pd.Series, brightness: float) -> Iterator[str]:
        if unmeasured := sorted(name for name in self.features if np.isnan(features[name])):
            yield f"no estimate, as {unmeasured[0]} could not be measured on it and its baseline"
        beyond = {
            name
            for regression in self.targets.values()
            for name, (low, high) in regression.ranges.items()
            if abs(features[name] - (low + high) / 2) > (0.5 + RANGE_TOLERANCE) * (high - low)
        }
        if beyond:
            yield f"extrapolating, as {min(beyond)} is outside the range that the model learnt from"
        if brightness > MAX_EXPOSURE_CHANGE or brightness < 1 / MAX_EXPOSURE_CHANGE:
            yield f"its exposure is unlike its baseline's ({brightness:.2f} times as bright)"
