"""Simulated cells as files: a photo of each, and its mask of classes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from elnet.io.files import write_text
from elnet.io.images.pixels import write_image, write_indexed
from elnet.maps.classes import BUSBAR, CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel, one_blas_thread
from elnet.simulation.camera.camera import random_camera
from elnet.simulation.camera.poor_photos import somewhere_in_frame
from elnet.simulation.cells.cell import SimulatedCell, simulate_cell, training_cells
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import random_design

IMAGES, MASKS = "images", "masks"
# A mask's values, in order, and how a viewer shows them. Where classes overlap the later one is
# kept, so that lines stay whole across areas.
COLOURS = {
    "background": "#000000",
    INTERCONNECT: "#e69f00",
    CORROSION: "#cc79a7",
    INACTIVE: "#0072b2",
    FINGER: "#009e73",
    BUSBAR: "#999999",
    CRACK: "#d55e00",
}
# Cells of one batch may share a solve, and those of two never do. Each batch has a folder, which
# a split takes for a module and keeps together.
BATCH_CELLS = 24
CELL_PIXELS = 256
# In a brighter photo, saturation would hide cracks that the mask shows.
EXPOSURES = (0.2, 0.6)


def write_cells(folder: Path, count: int, seed: int, workers: int | None = None) -> None:
    """Write ``images/<batch>/``, ``masks/<batch>/`` and the names of the masks' values."""
    batches = [range(count)[first:][:BATCH_CELLS] for first in range(0, count, BATCH_CELLS)]
    written = in_parallel(partial(_write_batch, folder, seed), batches, workers, min_per_worker=4)
    for _ in progress(written, "Simulating cells", len(batches)):
        pass
    write_text(folder / "class_names.txt", "\n".join(COLOURS) + "\n")


def _write_batch(folder: Path, seed: int, numbers: range) -> None:
    batch = numbers.start // BATCH_CELLS
    random = np.random.default_rng([seed, batch, 6])
    with one_blas_thread():
        for number, cell in zip(numbers, _cells(batch, random), strict=False):
            name = f"batch{batch + 1:04d}/cell{number + 1:06d}.png"
            write_image(folder / IMAGES / name, photographed(cell.light, random))
            write_indexed(folder / MASKS / name, _class_values(cell), list(COLOURS.values()))


def _cells(batch: int, random: np.random.Generator) -> Iterator[SimulatedCell]:
    if batch == 0:
        # Once a mask shows a sound cell, readers do not take images with no mask for sound cells.
        yield simulate_cell(random_design(random), Damage(), random, size=CELL_PIXELS)
    yield from training_cells(random, CELL_PIXELS)


def photographed(light: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the pixels that a random camera records of one cell."""
    camera = replace(random_camera(random), exposure=random.uniform(*EXPOSURES))
    # One cell spans only a little of the lens's fall-off.
    return camera.record(camera.focus(light, somewhere_in_frame(light.shape, random) / 3), random)


def _class_values(cell: SimulatedCell) -> np.ndarray:
    values = np.zeros(cell.light.shape, np.uint8)
    for value, name in islice(enumerate(COLOURS), 1, None):
        values[cell.masks[name]] = value
    return values
