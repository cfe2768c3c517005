"""``elnet regions``: cell images to proposed regions, classified if there is a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from elnet.errors import InputError
from elnet.features.proposals import Proposals, Regions
from elnet.features.region_features import FEATURES
from elnet.inspection.mask_batches import for_each, masks_for
from elnet.io.images.pixels import read_image, write_image
from elnet.io.tables.table import write_table
from elnet.runtime.model import ExportedModel, shared_model
from elnet.settings import parse_settings

COLUMNS = ("image", "mask", "region", "x", "y", "width", "height", *FEATURES)


@dataclass(frozen=True)
class FoundRegions:
    """The content of ``regions.csv``, how many cells were read, and the images that were not."""

    table: pd.DataFrame
    cells: int
    failed: tuple[Path, ...]


@dataclass(frozen=True)
class FoundFault:
    """A region that a model calls a fault, outlined in shares of its cell's width and height."""

    label: str
    outline: np.ndarray


def find_regions(
    cells: Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    method: str | None = None,
    model: str | PathLike[str] | None = None,
    workers: int | None = None,
    overwrite: bool = False,
) -> FoundRegions:
    """Propose regions on cells, and write ``regions.csv`` and ``masks/<name>.png``.

    Args:
        cells: files, folders or globs.
        output: the folder for the results.
        method: ``hough``, ``percentile`` or ``ridge``; by default the model's, else ``ridge``.
        model: an exported region model, to classify each region.
        workers: how many processes; by default one per core.
        overwrite: replace the results that ``output`` holds.
    """
    folder = Path(output)
    exported = None if model is None else shared_model(Path(model))
    if exported:
        exported.warn()
    proposals = _proposals(method, exported)
    with masks_for(cells, folder, ["regions.csv"], overwrite) as masks:
        found, failed = for_each(partial(_one, proposals), masks, workers)
        tables = [table for table in found if len(table)]
        table = pd.concat(tables or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)
        if exported is not None:
            table = table.join(exported.tabulate(exported.run(table[list(FEATURES)].to_numpy())))
        write_table(folder / "regions.csv", table.round(6))
    return FoundRegions(table, len(found), failed)


def find_faults(cell: np.ndarray, model: ExportedModel) -> list[FoundFault]:
    """Return the regions of one cell that a region model does not call sound."""
    assert model.description.proposals is not None
    regions = model.description.proposals.find(cell)
    classes = model.run(regions.features).argmax(axis=1)
    return [
        FoundFault(model.task.classes[index], regions.outline(number))
        for number, index in enumerate(classes, start=1)
        if model.task.classes[index] != model.task.sound
    ]


def _proposals(method: str | None, model: ExportedModel | None) -> Proposals:
    asked = parse_settings(Proposals, {} if method is None else {"method": method})
    if model is None:
        return asked
    model.require(regions=True)
    own = model.description.proposals
    assert own is not None
    if method is not None and asked != own:
        raise InputError(f"{model.path}: learnt from {own.method} regions; leave out --method")
    return own


def _one(proposals: Proposals, path: Path, mask: Path) -> pd.DataFrame:
    image = read_image(path)
    regions = proposals.find(image)
    labels = regions.labels_at(image.shape)
    write_image(mask, labels.astype(np.uint8) if len(regions) < 256 else labels)
    table = regions.table().assign(image=str(path), mask=f"masks/{mask.name}")
    return table.join(_boxes(regions, image.shape))[list(COLUMNS)]


def _boxes(regions: Regions, shape: tuple[int, ...]) -> pd.DataFrame:
    """Return each region's bounding box, in the pixels of the cell's own image."""
    spans = [
        (x.start, y.start, x.stop, y.stop) for y, x in scipy.ndimage.find_objects(regions.labels)
    ]
    scale = np.tile(np.divide(shape, regions.labels.shape)[::-1], 2)
    boxes = (np.reshape(spans, (-1, 4)) * scale).round().astype(int)
    boxes[:, 2:] -= boxes[:, :2]
    return pd.DataFrame(boxes, columns=["x", "y", "width", "height"])
