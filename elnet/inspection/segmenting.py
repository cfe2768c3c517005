"""``elnet segment``: cell images to masks and measures."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.console import progress
from elnet.errors import InputError
from elnet.exported.bundle import model_path
from elnet.exported.model import shared_model
from elnet.inspection.batch import mask_names
from elnet.inspection.mapping import CLASSES_FILE, map_cell, write_classes
from elnet.inspection.prediction import warn_if_module
from elnet.io.files import make_folder, refuse_existing
from elnet.io.images import read_image
from elnet.io.paths import collect_images
from elnet.io.tables import write_table
from elnet.maps.measures import MEASURES
from elnet.parallel import in_parallel
from elnet.tasks import DEFECT_PROBABILITY

log = logging.getLogger(__name__)

CELLS_PER_WORKER = 100
COLUMNS = ("image", *MEASURES, DEFECT_PROBABILITY, "predicted", "mask")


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
        model: an exported run of ``model=unet``; by default the model that is installed with elnet.
        threshold: the probability from which a cell is flagged; by default the model's own.
        workers: how many processes; by default one per core.
        overwrite: replace the results that ``output`` holds.
    """
    folder, exported = Path(output), shared_model(model_path(model))
    legend, threshold = exported.legend, exported.threshold(threshold)
    paths = collect_images(cells, folder)
    masks = [folder / "masks" / f"{name}.png" for name in mask_names(paths)]
    if clashes := {path.resolve() for path in paths} & {mask.resolve() for mask in masks}:
        raise InputError(f"{min(clashes)}: its mask would replace it; choose another output")
    for place in (folder / "cells.csv", folder / CLASSES_FILE, *masks):
        refuse_existing(place, overwrite)
    make_folder(folder)

    items, work = list(zip(paths, masks, strict=True)), partial(_one, exported.path)
    done = in_parallel(work, items, workers, min_per_worker=CELLS_PER_WORKER)
    rows: list[dict[str, Any]] = []
    failed = []
    for path, result in zip(paths, progress(done, "Cells", len(items)), strict=True):
        if isinstance(result, InputError):
            log.error("%s", result)
            failed.append(path)
        else:
            rows.append(result | {"predicted": int(result[DEFECT_PROBABILITY] >= threshold)})
    warn_if_module({row["image"]: row["pixels"] for row in rows})
    table = pd.DataFrame(rows, columns=COLUMNS)
    write_classes(folder, legend)
    write_table(folder / "cells.csv", table)
    return Segmented(table, tuple(failed))


def _one(model: Path, item: tuple[Path, Path]) -> dict[str, Any] | InputError:
    path, mask = item
    try:
        image = read_image(path)
        findings = map_cell(shared_model(model), image)
        findings.write_mask(mask, image.shape)
    except InputError as error:
        return error
    about = {"image": str(path), "mask": f"masks/{mask.name}", "pixels": image.size}
    return about | asdict(findings.measures) | {DEFECT_PROBABILITY: findings.probability}
