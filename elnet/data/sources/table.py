"""Cells listed in a CSV or xlsx table."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from elnet.data.given_splits import subset_in, subset_of, warn_if_one_part
from elnet.data.label_columns import read_targets, target_columns
from elnet.data.samples import Samples
from elnet.data.sources.base import DataSource
from elnet.errors import InputError, listing
from elnet.io.annotations.label_studio import choices_table
from elnet.io.paths import IMAGE_SUFFIXES
from elnet.io.tables.image_paths import ImageLocator
from elnet.io.tables.labelled_by import by_a_person
from elnet.io.tables.table import Table, read_table
from elnet.settings import StoredPath
from elnet.tasks.task import TaskKind

log = logging.getLogger(__name__)

IMAGE_NAMES = ("image", "filename", "file", "path", "image_path", "file_path", "image_file", "img")
GROUP_NAMES = ("group", "module", "module_id", "panel", "panel_id", "serial", "serial_number")
SUBSET_NAMES = ("split", "subset", "set", "partition", "phase")
DRAWN_MASK = "drawn_mask"
ROBOFLOW_TABLE = "_classes.csv"
WEIGHT_NAMES = ("weight", "sample_weight", "confidence")
WAFER_NAMES = ("wafer", "wafer_type", "cell_type", "type")
WAFERS = ("mono", "poly")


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
        table = _without_unlabelled(table)
        image = table.require(self.image) if self.image else _image_column(table)
        group = table.require(self.group) if self.group else _group_column(table)
        weight = table.require(self.weight) if self.weight else table.find(WEIGHT_NAMES)
        named = [self.target] if isinstance(self.target, str) else self.target or []
        columns = list(map(table.require, named)) or target_columns(table, [image, group, weight])
        task, targets = read_targets(table, columns, self.task, self.sound)
        paths = _locate(table, image, root)
        rows = pd.DataFrame(
            {
                "image": table.text(image),
                "path": paths,
                "subset": _subsets_by_folder(root, paths),
                "weight": _weights(table, weight) if weight else 1.0,
                "group": table.names(group) if group and any(table.cells[group]) else "",
                "line": table.cells.index,
                **_extra_columns(table),
                **_drawn_masks(table, root),
            }
        )
        rows, grouped_by = rows.reset_index(drop=True), f"the column '{group}'"
        return Samples(str(table.path), task, rows, targets, grouped_by=grouped_by)

    def settled(self, samples: Samples) -> Samples:
        if samples.task.kind == "probability":  # Its numbers were read with ``sound`` in mind.
            return samples
        samples = super().settled(samples)
        return samples.as_defect_probability() if self.task == "probability" else samples


class TableData(LabelTable):
    """A label table in a CSV or xlsx file, Label Studio's JSON, or a folder from Roboflow."""

    kind: Literal["table"] = "table"
    path: StoredPath
    root: StoredPath | None = None

    def read(self) -> Samples:
        if tables := roboflow_tables(self.path):
            return self.samples_of(_joined(self.path, tables), self.path)
        if self.path.name == ROBOFLOW_TABLE:
            warn_if_one_part(self.path.parent)
        if self.path.suffix.lower() == ".json":
            table = choices_table(self.path)
        else:
            table = read_table(self.path, [self.image] if self.image else IMAGE_NAMES, _header_for)
        return self.samples_of(table, self.root or self.path.parent)


def roboflow_tables(folder: Path) -> list[Table]:
    """Read the tables that label a folder's cells, one for each part of its split."""
    files = sorted((*folder.glob(ROBOFLOW_TABLE), *folder.glob(f"*/{ROBOFLOW_TABLE}")))
    # Beside masks, a file of this name lists their values instead.
    return [table for table in map(read_table, files) if table.find(["filename"])]


def _joined(folder: Path, tables: list[Table]) -> Table:
    parts = []
    for table in tables:
        name, place = table.require("filename"), table.path.parent.relative_to(folder)
        paths = [(place / file).as_posix() for file in table.text(name)]
        parts.append(table.cells.assign(**{name: paths}))
    cells = pd.concat(parts, ignore_index=True).fillna("0")  # A part may lack a class.
    return Table(folder, cells.set_axis(cells.index + 1))


def _header_for(row: list[str]) -> list[str] | None:
    """Name the columns of a table whose first row is a cell, as in ELPV's own."""
    is_image = [cell.lower().endswith(tuple(IMAGE_SUFFIXES)) for cell in row]
    if sum(is_image) != 1:
        return None
    names = [
        "image" if image else "wafer" if cell in WAFERS else "split" if subset_of(cell) else ""
        for cell, image in zip(row, is_image, strict=True)
    ]
    if names.count("") == 1:
        return [name or "label" for name in names]
    return [name or f"column {number}" for number, name in enumerate(names, start=1)]


def _without_unlabelled(table: Table) -> Table:
    """Drop the images that Roboflow lists although nobody labelled them."""
    column = table.find(["unlabeled"])
    if column is None or not (is_unlabelled := table.numbers(column) == 1).any():
        return table
    log.warning("%s: %d unlabelled image(s) are left out", table.path, is_unlabelled.sum())
    return replace(table, cells=table.cells[~is_unlabelled])


def _group_column(table: Table) -> str | None:
    column = table.find(GROUP_NAMES)
    if column is None or column not in (table.find([name]) for name in GROUP_NAMES[-2:]):
        return column
    # A serial number that some rows lack, or that no two share, is not their module's.
    serials = table.cells[column]
    return column if all(serials) and not serials.is_unique else None


def _subsets_by_folder(root: Path, paths: list[Path]) -> list[str] | str:
    """Return the part of a split that each image's folder names, if every image has one."""
    inside = [path.relative_to(root) for path in paths if path.is_relative_to(root)]
    subsets = [subset_in(path.parent.parts) for path in inside]
    return subsets if len(inside) == len(paths) and all(subsets) else ""


def _locate(table: Table, column: str, root: Path) -> list[Path]:
    locator = ImageLocator(root)
    paths = [locator.find(name) for name in table.text(column)]
    found = np.array([path is not None for path in paths])
    table.check(column, found, f"is not in {locator.root}; fix the row, or set data.root")
    repeated = pd.Series(paths).duplicated()
    table.check(column, ~repeated, "is listed twice; keep one row per image")
    return list(filter(None, paths))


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


def _weights(table: Table, column: str) -> pd.Series:
    weights = table.numbers(column)
    table.check(column, weights > 0, "must be a number above 0; fix it or remove the row")
    return weights


def _drawn_masks(table: Table, root: Path) -> dict[str, list[Path | None]]:
    """Find the masks that a person drew on some of the cells, as the workbench lists them."""
    if (column := table.find([DRAWN_MASK])) is None:
        return {}
    locator, names = ImageLocator(root), table.cells[column]
    masks = [locator.find(name) if name else None for name in names]
    is_found = (names == "") | np.array([mask is not None for mask in masks])
    table.check(column, is_found, f"is not in {root}; fix the row, or set data.root")
    return {DRAWN_MASK: masks}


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
    for column in filter(None, (table.find([name]) for name in SUBSET_NAMES)):
        subsets = table.cells[column].map(subset_of)
        if any(subsets):
            table.check(column, subsets != "", "must be train, val or test; fix it")
            extras["subset"] = subsets
            break
        if column.casefold() in SUBSET_NAMES[:2] and any(table.cells[column]):
            log.warning("%s: %s is not used; write train, val or test in it", table.path, column)
    return {name: values.fillna("") for name, values in extras.items() if values.notna().any()}
