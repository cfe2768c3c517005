"""A dataset for ``data=marked``: synthetic faults over sound ELPV cells."""

from pathlib import Path

import numpy as np

from elnet.data.sources.elpv import ElpvData
from elnet.io.images.pixels import read_image, write_image
from elnet.simulation.cells.faults import FAULT_CLASSES, draw_faults

MAX_FAULTS = 3


def write_marked_cells(root: Path, count: int, seed: int = 0) -> list[str]:
    """Write ``<module>/<cell>.png`` and indexed masks, and return the overrides that read them."""
    elpv, random = ElpvData().load(), np.random.default_rng(seed)
    sound = elpv.rows[elpv.targets[:, 0] == 0].sample(count, random_state=seed)
    for path, module in zip(sound["path"], sound["group"], strict=True):
        wanted = int(random.integers(MAX_FAULTS + 1))
        cell, faults = draw_faults(read_image(path), random, wanted)
        mask = np.zeros(cell.shape, dtype=np.uint8)
        for fault in faults:
            mask[fault.mask] = 1 + FAULT_CLASSES.index(fault.label)
        write_image(root / module / path.name, (255 * cell).round().astype(np.uint8))
        write_image(root / "masks" / path.name, mask)
    names = [f"+data.classes.{value}={name}" for value, name in enumerate(FAULT_CLASSES, start=1)]
    return ["data=marked", f"data.root={root}", *names]
