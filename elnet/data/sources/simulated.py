"""Cells from the simulator, with exact masks."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from elnet.data.samples import Samples
from elnet.data.sources.cached_folders import cached_folder
from elnet.data.sources.cell_labels import MarkedSource
from elnet.io.annotations.masks import Mask, mask_marking, mask_names
from elnet.io.paths import images_in
from elnet.maps.classes import CLASSES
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
        name = f"{simulator_fingerprint()}-{self.seed}-{self.cells}"
        folder = cached_folder("simulated", name, self._simulate)
        names = mask_names(folder)
        cells = [
            {
                "path": folder / IMAGES / mask.relative_to(folder / MASKS),
                "marking": mask_marking([Mask(mask, names)]),
                "group": mask.parent.name,
            }
            for mask in images_in(folder / MASKS)
        ]
        samples = self.labelled(folder, cells, CLASSES, grouped_by="the simulator's batches")
        return replace(samples, source="simulated cells")

    def _simulate(self, folder: Path) -> None:
        log.info("Simulating %d cells, which are kept for later runs", self.cells)
        write_cells(folder, self.cells, self.seed)
