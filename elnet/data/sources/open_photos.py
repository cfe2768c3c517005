"""Real cells from openly licensed photos, with labels that rules and the simulator made."""

import hashlib
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from pydantic import Field

from elnet.data import open_cells
from elnet.data.open_cells.photos import PHOTOS
from elnet.data.open_cells.writing import IMAGES, TRUTHS, read_truth, write_open_cells
from elnet.data.samples import Samples
from elnet.data.sources.cached_folders import cached_folder
from elnet.data.sources.cell_labels import MarkedSource
from elnet.errors import InputError
from elnet.io.annotations.marks import Marking
from elnet.io.paths import images_in
from elnet.maps.classes import CLASSES
from elnet.settings import StoredPath
from elnet.simulation.fingerprint import simulator_fingerprint
from elnet.simulation.scenes.dataset import MAX_CELLS

log = logging.getLogger(__name__)


class OpenPhotosData(MarkedSource):
    """For ``extra_data``. It is model-labelled and repeats its cells, so it is unfit to score on.

    Attributes:
        root: holds ``load-series``, ``photos`` and ``cropped-modules``. Only the photos that
            `elnet.data.open_cells.photos` names are read.
        regrained: how many simulated cells to give the grain of a real one.
        seed: which cells.
    """

    kind: Literal["open_photos"] = "open_photos"
    split: Literal["cell"] = "cell"
    root: StoredPath
    regrained: int = Field(default=1000, ge=0, le=MAX_CELLS)
    seed: int = Field(default=0, ge=0, lt=2**32)

    def read(self) -> Samples:
        name = f"{self._fingerprint()}-{self.seed}-{self.regrained}"
        folder = cached_folder("open_photos", name, self._label)
        cells = [
            {
                "path": folder / IMAGES / truth.relative_to(folder / TRUTHS),
                "marking": Marking(truth, partial(read_truth, truth), is_by_class=True),
                "group": "",
            }
            for truth in images_in(folder / TRUTHS)
        ]
        return replace(self.labelled(folder, cells, CLASSES), source="open photos, model-labelled")

    def _fingerprint(self) -> str:
        """Return a name that changes with the photos, the rules or the simulator."""
        key = hashlib.sha256(simulator_fingerprint().encode())
        for photo in PHOTOS:
            if not (self.root / photo).is_file():
                raise InputError(
                    f"{self.root / photo}: no such file; name the folder that holds load-series, "
                    "photos and cropped-modules"
                )
            key.update((self.root / photo).read_bytes())
        for rules in sorted(Path(open_cells.__file__).parent.glob("*.py")):
            key.update(rules.read_bytes())
        return key.hexdigest()[:16]

    def _label(self, folder: Path) -> None:
        log.info("Labelling the cells of %d photos, which are kept for later runs", len(PHOTOS))
        write_open_cells(folder, self.root, self.regrained, self.seed)
