"""Cells listed in a CSV or xlsx table."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import SUBSET_NAMES, DataSource
from elnet.errors import InputError, listing
from elnet.io.paths import IMAGE_SUFFIXES, ImageLocator
from elnet.io.tables import Table, read_table
from elnet.settings import StoredPath
from elnet.tasks import Task, TaskKind

log = logging.getLogger(__name__)

IMAGE_NAMES = ("image", "filename", "file", "path", "image_path", "file_path", "image_file", "img")
TARGET_NAMES = (
    *("target", "label", "labels", "class", "category", "defect_probability", "probability"),
    *("proba", "defect_type", "defect", "defective"),
)
GROUP_NAMES = ("group", "module", "module_id", "panel", "panel_id")
WEIGHT_NAMES = ("weight", "sample_weight", "confidence")
WAFER_NAMES = ("wafer", "wafer_type", "cell_type", "type")
LABELLER_NAMES = ("labelled_by", "labeled_by")
# Flags that may hold only 0 and 1 without being labels.
NOT_LABELS = ("poly_wafer", "row", "col", "column", "index", "id", "step", "fold")
LABEL_SEPARATORS = re.compile(r"[|;,+]")


class LabelTable(DataSource):
    """A row per cell. A column left unnamed here is looked for under its usual headers.

    Attributes:
        model_labels: what becomes of the rows that a model labelled. They are never scored.
    """

    image: str | None = None
    target: str | list[str] | None = None
    group: str | None = None
    weight: str | None = None
    task: TaskKind | None = None
    model_labels: Literal["train", "drop"] = "train"

    def samples_of(self, table: Table, root: Path) -> Samples:
        """Return the cells that ``table`` lists, whose paths are relative to ``root``."""
        is_persons = by_a_person(table)
        if not is_persons.any():
            raise InputError(
                f"{table.path}: holds only a model's own labels; correct cells in the report, or "
                "mark modules as reviewed"
            )
        if self.model_labels == "drop":
            table = Table(table.path, table.cells[is_persons])
        image = table.require(self.image) if self.image else _image_column(table)
        group = table.require(self.group) if self.group else table.find(GROUP_NAMES)
        weight = table.require(self.weight) if self.weight else table.find(WEIGHT_NAMES)
        columns = self._target_columns(table, taken=[image, group, weight])
        task, targets = _read_targets(table, columns, self.task)
        rows = pd.DataFrame(
            {
                "image": table.text(image),
                "path": _locate(table, image, root),
                "weight": _weights(table, weight) if weight else 1.0,
                "group": table.names(group) if group and any(table.cells[group]) else "",
                "line": table.cells.index,
                **_extra_columns(table),
            }
        )
        return Samples(str(table.path), task, rows.reset_index(drop=True), targets)

    def _target_columns(self, table: Table, taken: list[str | None]) -> list[str]:
        if self.target:
            names = [self.target] if isinstance(self.target, str) else self.target
            return [table.require(name) for name in names]
        if named := table.find(TARGET_NAMES):
            return [named]
        others = {*taken, *(table.find([name]) for name in NOT_LABELS)}
        flags = [name for name in table.columns if name not in others and _is_flag(table, name)]
        if not flags:
            raise InputError(
                f"{table.path}: no obvious target among {listing(table.columns)}; set data.target"
            )
        log.info("%s: taking %s as the labels; data.target overrides", table.path, listing(flags))
        return flags


class TableData(LabelTable):
    """A label table in a CSV or xlsx file."""

    kind: Literal["table"] = "table"
    path: StoredPath
    root: StoredPath | None = None

    def read(self) -> Samples:
        table = read_table(self.path, [self.image] if self.image else IMAGE_NAMES)
        return self.samples_of(table, self.root or self.path.parent)


def by_a_person(table: Table) -> pd.Series:
    """Flag the rows that are not a model's own labels. With no ``labelled_by``, none is."""
    column = table.find(LABELLER_NAMES)
    if column is None:
        return pd.Series(True, table.cells.index)
    return table.cells[column].str.casefold() != "model"


def _locate(table: Table, column: str, root: Path) -> list[Path | None]:
    locator = ImageLocator(root)
    paths = [locator.find(name) for name in table.text(column)]
    found = np.array([path is not None for path in paths])
    table.check(column, found, f"is not in {locator.root}; fix the row, or set data.root")
    repeated = pd.Series(paths).duplicated()
    table.check(column, ~repeated, "is listed twice; keep one row per image")
    return paths


def _image_column(table: Table) -> str:
    holding_images = [
        column
        for column in table.columns
        if table.cells[column].str.lower().str.endswith(tuple(IMAGE_SUFFIXES)).mean() > 0.5
    ]
    column = holding_images[0] if len(holding_images) == 1 else table.find(IMAGE_NAMES)
    if column is None:
        raise InputError(
            f"{table.path}: no obvious image column among {listing(table.columns)}; set data.image"
        )
    return column


def _is_flag(table: Table, column: str) -> bool:
    return table.is_numeric(column) and bool(table.numbers(column).dropna().isin([0, 1]).all())


def _read_targets(
    table: Table, columns: Sequence[str], kind: TaskKind | None
) -> tuple[Task, np.ndarray]:
    if len(columns) > 1:
        return _read_flags(table, columns, kind or "multilabel")
    column = columns[0]
    kind = kind or _guess_kind(table, column)
    if kind == "probability":
        values = table.numbers(column)
        table.check(column, values.between(0, 1), "must be a probability from 0 to 1; fix it")
        return Task(), values.to_numpy(dtype=np.float32)[:, None]
    if kind == "multilabel" and _is_flag(table, column):
        return _read_flags(table, columns, kind)
    if kind == "multilabel":
        parts = table.cells[column].map(LABEL_SEPARATORS.split)
        labels = [[name.strip() for name in names if name.strip()] for names in parts]
    elif table.is_numeric(column):
        table.text(column)
        labels = [[f"{level:g}"] for level in table.numbers(column)]
    else:
        labels = [[name] for name in table.names(column)]
    classes, targets = encode_labels(labels)
    return Task(kind, classes), targets


def _guess_kind(table: Table, column: str) -> TaskKind:
    if not table.is_numeric(column):
        return "multilabel" if table.cells[column].str.contains("[|;]").any() else "multiclass"
    values = table.numbers(column).dropna()
    are_levels = (values == values.round()).all() and not values.between(0, 1).all()
    return "multiclass" if are_levels else "probability"


def _read_flags(table: Table, columns: Sequence[str], kind: TaskKind) -> tuple[Task, np.ndarray]:
    for column in columns:
        table.check(column, table.numbers(column).isin([0, 1]), "must be 0 or 1; fix it")
    flags = np.column_stack([table.numbers(column) for column in columns]).astype(np.float32)
    if kind == "probability":
        return Task(), flags.max(axis=1, keepdims=True)
    if kind == "multiclass":
        complaint = "is in a row without exactly one class; fix it, or set data.task=multilabel"
        table.check(columns[0], flags.sum(axis=1) == 1, complaint)
    return Task(kind, tuple(columns)), flags


def _weights(table: Table, column: str) -> pd.Series:
    weights = table.numbers(column)
    table.check(column, weights > 0, "must be a number above 0; fix it or remove the row")
    return weights


def _extra_columns(table: Table) -> dict[str, pd.Series]:
    """Pick up the wafer type and a ready-made split, from columns that clearly hold them."""
    extras = {}
    if poly := table.find(["poly_wafer"]):
        extras["wafer"] = table.numbers(poly).map({0: "mono", 1: "poly"})
    elif wafer := table.find(WAFER_NAMES):
        kinds = {"mono": "mono", "poly": "poly", "mult": "poly"}
        extras["wafer"] = table.cells[wafer].str.lower().str[:4].map(kinds)
    if not (is_persons := by_a_person(table)).all():
        extras["by_model"] = ~is_persons
    if defects := table.find(["defects"]):
        extras["defects"] = table.cells[defects]
    if subset := table.find(["split", "subset"]):
        extras["subset"] = table.cells[subset].str.lower().map(SUBSET_NAMES)
        if extras["subset"].notna().any():
            table.check(subset, extras["subset"].notna(), "must be train, val or test; fix it")
    return {name: values.fillna("") for name, values in extras.items() if values.notna().any()}
