"""``elnet segment``: cell images to masks and measures."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.inspection.cell_maps import map_cell, write_classes
from elnet.inspection.commands.predict import warn_if_module
from elnet.inspection.mask_batches import for_each, masks_for
from elnet.inspection.store.folder import CLASSES_FILE
from elnet.io.images.pixels import read_image
from elnet.io.tables.table import write_table
from elnet.maps.measures import measured_by
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import model_path
from elnet.tasks.task import DEFECT_PROBABILITY


@dataclass(frozen=True)
class Segmented:
    """The content of ``cells.csv``, and the images that could not be read."""

    table: pd.DataFrame
    failed: tuple[Path, ...]


def segment(
    cells: Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    model: str | PathLike[str] | None = None,
    threshold: float | None = None,
    workers: int | None = None,
    overwrite: bool = False,
) -> Segmented:
    """Map the defects of cells, and write ``masks/<name>.png``, ``classes.csv`` and ``cells.csv``.

    Args:
        cells: files, folders or globs.
        output: the folder for the results.
        model: an exported run of ``model=unet``, or ``open``; by default the bundled model.
        threshold: the probability from which a cell is flagged; by default the model's own.
        workers: how many processes; by default one per core.
        overwrite: replace the results that ``output`` holds.
    """
    folder, exported = Path(output), shared_model(model_path(model))
    legend, threshold = exported.legend, exported.threshold(threshold)
    exported.warn()
    with masks_for(cells, folder, ["cells.csv", CLASSES_FILE], overwrite) as masks:
        rows, failed = for_each(partial(_one, exported.path), masks, workers)
        warn_if_module({row["image"]: row["pixels"] for row in rows})
        columns = ("image", *measured_by(legend), DEFECT_PROBABILITY, "predicted", "mask")
        table = pd.DataFrame(rows, columns=columns)
        table["predicted"] = (table[DEFECT_PROBABILITY] >= threshold).astype(int)
        write_classes(folder, legend)
        write_table(folder / "cells.csv", table)
    return Segmented(table, failed)


def _one(model: Path, path: Path, mask: Path) -> dict[str, Any]:
    image = read_image(path)
    findings = map_cell(shared_model(model), image)
    findings.write_mask(mask, image.shape)
    about = {"image": str(path), "mask": f"masks/{mask.name}", "pixels": image.size}
    return about | asdict(findings.measures) | {DEFECT_PROBABILITY: findings.probability}
