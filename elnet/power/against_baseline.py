"""The estimated loss of power of each module in an inspection."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.errors import InputError
from elnet.geometry.find_modules import main_module
from elnet.geometry.module import Module
from elnet.power.measuring import Measuring
from elnet.power.model import PowerModel
from elnet.power.predicting import require_grader
from elnet.power.series import read_series


@dataclass(frozen=True)
class LossEstimate:
    """Compares a photo with its module's baseline, under a power model.

    Attributes:
        baselines: each module's baseline photo and measured Pmp.
        listed: the module of each photo that the table names.
    """

    model: PowerModel
    measuring: Measuring
    baselines: dict[str, tuple[Path, float]]
    listed: dict[Path, str]

    @classmethod
    def prepare(cls, model: Path, table: Path, measuring: Measuring) -> "LossEstimate":
        """Read and check a power model, and a table of baselines."""
        fitted, series = PowerModel.load(model), read_series(table)
        if "pmp" not in fitted.targets:
            raise InputError(f"{model}: predicts only Rs; fit it on a table that has pmp")
        measuring.check()
        require_grader(fitted, measuring, model)
        series.require_baselines("module", ("pmp",))
        rows = series.rows.to_dict("records")
        baselines = {row["module"]: (row["path"], row["pmp"]) for row in rows if row["is_baseline"]}
        listed = {row["path"].resolve(): row["module"] for row in rows}
        return cls(fitted, measuring, baselines, listed)

    @property
    def fingerprint(self) -> str:
        """Changes with whatever would change an estimate."""
        known = {name: (path.resolve(), pmp) for name, (path, pmp) in self.baselines.items()}
        return hashlib.sha256(repr((self.model, known)).encode()).hexdigest()[:16]

    def __call__(self, photo: Path, modules: list[Module]) -> list[dict[str, Any]]:
        """Return each module's columns of ``modules.csv``. A photo's name is its main module's."""
        main = main_module(modules)
        other = {
            "power_warning": f"no baseline; the photo's name is taken for module {main.number}"
        }
        return [self._of(photo, one) if one.number == main.number else other for one in modules]

    def _of(self, photo: Path, module: Module) -> dict[str, Any]:
        name = self._module_of(photo)
        if name is None:
            return {"power_warning": "no baseline; put its module's name in the photo's name"}
        path, pmp = self.baselines[name]
        baseline, message = self.measuring(path)
        if baseline is None:
            return {"power_warning": f"its baseline {path.name} failed: {message}"}
        pair = [baseline.since(baseline), self.measuring.measure(module).since(baseline)]
        rows = pd.DataFrame([measures.module for measures in pair])
        rows = rows.assign(module=name, pmp=pmp, is_baseline=[True, False])
        found = self.model.predict(rows, "module", path).iloc[1]
        watts = found.filter(like="pmp_").dropna().astype(float).round(3).to_dict()
        return {"module": name, "pmp_baseline": pmp, **watts, "power_warning": found["warning"]}

    def _module_of(self, photo: Path) -> str | None:
        """Go by the table, else by the longest module name that is a whole word in the path."""
        if photo.resolve() in self.listed:
            return self.listed[photo.resolve()]
        for text in (photo.stem, photo.parent.name):
            for name in sorted(self.baselines, key=len, reverse=True):
                if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", text, re.IGNORECASE):
                    return name
        return None
