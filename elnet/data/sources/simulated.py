"""Cells from the simulator, with exact masks."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import Field

from elnet.data.samples import Samples
from elnet.data.sources.cell_labels import MarkedSource
from elnet.io.annotations.masks import Mask, mask_marking, mask_names
from elnet.io.cache import cache_folder
from elnet.io.files import make_folder, writing
from elnet.io.paths import images_in
from elnet.simulation.fingerprint import simulator_fingerprint
from elnet.simulation.scenes.dataset import MAX_CELLS
from elnet.simulation.scenes.marked_cells import IMAGES, MASKS, write_cells

log = logging.getLogger(__name__)


class SimulatedData(MarkedSource):
    """The cells that ``elnet simulate`` writes for the same count and seed, kept in the cache.

    Cells that share a solve are in one batch, which a split keeps together as a module.

    Attributes:
        cells: how many.
        seed: which cells. It is not the run's seed, so that runs can be compared on the same ones.
    """

    kind: Literal["simulated"] = "simulated"
    split: Literal["module"] = "module"
    cells: int = Field(default=2000, gt=0, le=MAX_CELLS)
    seed: int = Field(default=0, ge=0, lt=2**32)

    def read(self) -> Samples:
        folder = self._folder()
        names = mask_names(folder)
        cells = [
            {
                "path": folder / IMAGES / mask.relative_to(folder / MASKS),
                "marking": mask_marking([Mask(mask, names)]),
                "group": mask.parent.name,
            }
            for mask in images_in(folder / MASKS)
        ]
        classes = Mask(folder, names).classes
        samples = self.labelled(folder, cells, classes, grouped_by="the simulator's batches")
        return replace(samples, source="simulated cells")

    def _folder(self) -> Path:
        """Simulate the cells unless they are in the cache. Jobs of a sweep wait for the first."""
        name = f"{simulator_fingerprint()}-{self.seed}-{self.cells}"
        folder = cache_folder() / "simulated" / name
        if folder.is_dir():
            return folder
        make_folder(folder.parent)
        with writing(folder), FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                log.info("Simulating %d cells, which are kept for later runs", self.cells)
                unfinished = folder.with_suffix(".part")
                shutil.rmtree(unfinished, ignore_errors=True)
                write_cells(unfinished, self.cells, self.seed)
                unfinished.rename(folder)
        return folder
