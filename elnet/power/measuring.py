"""``elnet features``: photos, or a table of them, to a row of features each."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError, listing
from elnet.features.intensity import FEATURES, Measures, measure
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.find_modules import find_in_file, main_module
from elnet.geometry.grid.locate import Hints
from elnet.geometry.module import Module
from elnet.io.images.pixels import to_unit_range
from elnet.io.paths import collect_images
from elnet.power.series import Series, read_series
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel
from elnet.runtime.model import shared_model

log = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
PHOTOS_PER_WORKER = 4


@dataclass(frozen=True)
class Measuring:
    """How photos are measured.

    Attributes:
        hints: what is known about every photo's module.
        sensor: a dark frame, a flat field, and how to combine the pages of TIFFs.
        corrosion_model: an exported model of corrosion levels 0 to 4, for ``f_bbcr``.
        workers: how many processes; by default one per core.
    """

    hints: Hints = field(default_factory=Hints)
    sensor: Sensor = field(default_factory=Sensor)
    corrosion_model: Path | None = None
    workers: int | None = None

    def check(self) -> None:
        """Refuse, before any photo is read, what would fail on every one."""
        self.sensor.check()
        if self.corrosion_model:
            self._levels()

    def measure(self, module: Module) -> Measures:
        """Measure a module that has been found."""
        grader = self._grade if self.corrosion_model else None
        return replace(measure(module.cells, module.is_half_cut, grader), number=module.number)

    def __call__(self, photo: Path) -> tuple[Measures | None, str]:
        """Return the main module's measures and its warnings, or None and why it failed."""
        try:
            modules = find_in_file(photo, self.hints, self.sensor)
        except InputError as error:
            return None, str(error).removeprefix(f"{photo}: ")
        module = main_module(modules)
        # Another module taken from a later photo would be read as damage, so this is a warning.
        taken = [f"{module.notes[0]}; crop the photo if it is another"] if modules[1:] else []
        return self.measure(module), "; ".join([*taken, *module.warnings])

    def _grade(self, cells: list[np.ndarray]) -> np.ndarray:
        assert self.corrosion_model
        found = shared_model(Path(self.corrosion_model)).predict(list(map(to_unit_range, cells)))
        return self._levels()[found.argmax(axis=1)]

    def _levels(self) -> np.ndarray:
        assert self.corrosion_model
        model = shared_model(Path(self.corrosion_model))
        model.require(regions=False)
        digits = [re.search(r"(?<!\d)[0-4]$", name) for name in model.task.classes]
        if not (model.task.exclusive and all(digits)):
            raise InputError(
                f"{model.path}: its classes ({listing(model.task.classes)}) are not corrosion "
                "levels 0 to 4; train one with experiment=karimi2020_corrosion"
            )
        return np.array([float(digit[0]) for digit in digits if digit])


@dataclass(frozen=True)
class Features:
    """A row per photo, a row per cell, and the files that could not be used."""

    modules: pd.DataFrame
    cells: pd.DataFrame
    failed: tuple[Path, ...]


def measure_features(
    inputs: Sequence[str | PathLike[str]], measuring: Measuring | None = None
) -> Features:
    """Measure photos of modules or of single cells.

    Args:
        inputs: files, folders or globs; or one table with ``image``, ``module`` and ``step``,
            which adds each photo's change from its module's baseline.
        measuring: options for every photo.

    Returns:
        Tables in which a feature that cannot be measured is NaN, and ``reasons`` says why.
    """
    places = [inputs] if isinstance(inputs, str | PathLike) else inputs
    tables = [Path(place) for place in places if Path(place).suffix.lower() in TABLE_SUFFIXES]
    if tables and len(places) > 1:
        raise InputError(f"{tables[0]}: give one table, or photos, but not both")
    if tables:
        series = read_series(tables[0])
    else:
        paths = collect_images(places)
        series = Series(paths[0], pd.DataFrame({"image": map(str, paths), "path": paths}))
    found = measure_series(series, measuring or Measuring())
    modules = found.modules.drop(columns=["path", "time", "is_baseline"], errors="ignore")
    return Features(modules.reset_index(drop=True), found.cells, found.failed)


def measure_series(series: Series, measuring: Measuring) -> Features:
    """Add to a table's rows their status and their features."""
    measuring.check()
    given = series.rows.drop(columns=list(FEATURES), errors="ignore")
    # Module by module, so that only one baseline is held at a time.
    ordered = given.sort_values(["module", "time"]) if "module" in given else given
    paths = list(ordered["path"])
    done = in_parallel(measuring, paths, measuring.workers, min_per_worker=PHOTOS_PER_WORKER)
    results = zip(ordered.iterrows(), progress(done, "Photos", len(paths)), strict=True)
    baseline: dict[str, Measures | None] = {}
    modules: dict[int, dict[str, object]] = {}
    cells, failed = {}, list(series.failed)
    for (line, row), (measures, message) in results:
        if row.get("is_baseline"):
            baseline = {row["module"]: measures}
        if message:
            log.log(logging.WARNING if measures else logging.ERROR, "%s: %s", row["path"], message)
        if measures is None:
            failed.append(row["path"])
            modules[line] = {"status": "failed", "message": message}
            continue
        measures = measures.since(baseline.get(row.get("module")))
        modules[line] = _row(measures, message)
        cells[line] = measures.cells.assign(image=row["image"], number=measures.number)
    found = pd.DataFrame.from_dict(modules, orient="index")
    columns = ["status", "rows", "cols", "message", "number", *FEATURES, "reasons"]
    found = found.reindex(columns=columns).astype(
        dict.fromkeys(("number", "rows", "cols"), "Int64")
    )
    in_order = [cells[line] for line in given.index if line in cells]
    each = pd.concat([pd.DataFrame(columns=["image"]), *in_order], ignore_index=True)
    each = each.astype({name: "Int64" for name in ("number", "row", "col") if name in each})
    return Features(given.join(found), each, tuple(failed))


def with_features(series: Series, measuring: Measuring) -> Features:
    """Like `measure_series`, but take the features of a table that ``elnet features`` wrote."""
    if not any(name in series.rows for name in FEATURES):
        return measure_series(series, measuring)
    absent = {name: np.nan for name in FEATURES if name not in series.rows}
    return Features(series.rows.assign(**absent, message=""), pd.DataFrame(), series.failed)


def _row(measures: Measures, warnings: str) -> dict[str, object]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in measures.reasons.items():
        by_reason.setdefault(reason, []).append(name)
    rows, cols = measures.light.shape[:2]
    return {
        "number": measures.number,
        "status": "warning" if warnings else "ok",
        "rows": rows,
        "cols": cols,
        "message": warnings,
        **measures.module,
        "reasons": "; ".join(f"{', '.join(names)}: {why}" for why, names in by_reason.items()),
    }
