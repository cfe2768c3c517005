"""``elnet predict``: cell images to a model's outputs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.io.images.pixels import read_image
from elnet.io.paths import collect_images
from elnet.processes.console import progress
from elnet.runtime.model import ExportedModel

log = logging.getLogger(__name__)

# No cell is photographed this large; it is a module that was not cut first.
MAX_CELL_PIXELS = 2000 * 1500


@dataclass(frozen=True)
class Predictions:
    """A row per image that could be read, and the images that could not."""

    table: pd.DataFrame
    failed: tuple[Path, ...]


def predict(
    cells: Sequence[str | PathLike[str]],
    model: str | PathLike[str] | None = None,
    threshold: float | None = None,
) -> Predictions:
    """Score images of single cells, of any size and depth.

    Args:
        cells: files, folders or globs.
        model: a file from `elnet.export`, ``open`` or ``elpv``; by default the bundled model.
        threshold: the probability from which a cell is flagged; by default the model's own.

    Returns:
        A table of ``image``, the model's outputs, and ``predicted``.
    """
    exported = ExportedModel(model)
    exported.require(regions=False)
    threshold = exported.threshold(threshold)
    scored, failed, pixels = {}, [], {}
    for path in progress(collect_images(cells), "Cells"):
        try:
            image = read_image(path)
        except InputError as error:
            log.error("%s", error)
            failed.append(path)
            continue
        scored[str(path)] = exported.predict([image])[0]
        pixels[str(path)] = image.size
    warn_if_module(pixels)
    probabilities = np.reshape(list(scored.values()), (-1, len(exported.task.outputs)))
    table = exported.tabulate(probabilities, threshold)
    table.insert(0, "image", list(scored))
    return Predictions(table, tuple(failed))


def warn_if_module(pixels: Mapping[str, int]) -> None:
    """Warn of the first image that has too many pixels to be a cell."""
    if large := [image for image, count in pixels.items() if count > MAX_CELL_PIXELS]:
        log.warning("%s: looks like a whole module; for those, use elnet inspect", large[0])
