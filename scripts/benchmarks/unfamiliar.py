"""How often a warning that a module is unfamiliar to the model is right.

    python scripts/benchmarks/unfamiliar.py DATA [--model open]

DATA holds ``escdd/`` and ``elpv/defect_types.csv``. Use a model that learnt from neither. A warning
is right if the model then misjudges over a fifth of the module's cells. A cell is damaged if it has
a crack or an inactive area. Of an E-SCDD module, only the few cells that are published count.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

import elnet
from elnet.data.maps.labels import map_samples
from elnet.data.sources.elpv_types import ElpvTypesData
from elnet.data.sources.escdd import EscddData
from elnet.inspection.unfamiliar import is_unsure
from elnet.maps.classes import CRACK, INACTIVE

Module = tuple[list[np.ndarray], np.ndarray]
MAX_WRONG = 0.2
CELLS_A_MODULE = 20
LABS = ["ARTS", "CFVS", "CSIR"]
# Synthetic stand-ins for photos that no model has learnt from.
ALTERATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "negative": lambda cell: 1 - cell,
    "out of focus": lambda cell: cv2.GaussianBlur(cell, (0, 0), 6),
    "equalised": lambda cell: cv2.createCLAHE(8).apply((255 * cell).astype(np.uint8)) / 255,
    "banded": lambda cell: cell * np.float32(0.75 + 0.25 * np.sin(np.arange(len(cell)) / 2)),
}


def escdd_modules(data: Path) -> Iterator[Module]:
    """Yield the cells of each photo that are plainly damaged or plainly sound."""
    classes = {name: EscddData.model_fields["classes"].default[name] for name in (CRACK, INACTIVE)}
    cells = EscddData(root=data / "escdd", labs=LABS, classes=classes).load()
    assert cells.legend is not None
    cells = map_samples(cells, cells.legend)
    cells = cells.take(cells.rows["weight"].to_numpy() > 0)
    for rows in cells.rows.groupby("group").indices.values():
        own = cells.take(rows)
        yield [file.read() for file in own.files], own.targets[:, 0] > 0


def elpv_modules(data: Path) -> Iterator[Module]:
    """Yield some cells of each module, of those that are functional or have a named defect."""
    cells = ElpvTypesData(path=data / "elpv/defect_types.csv").load()
    cells = cells.take(cells.rows["is_sound"].to_numpy() | cells.targets.any(axis=1))
    for rows in cells.rows.groupby("group").indices.values():
        own = cells.take(rows[:: 1 + len(rows) // CELLS_A_MODULE])
        yield [file.read() for file in own.files], own.targets.sum(axis=1) > 0


def outcome(model: elnet.ExportedModel, modules: list[Module]) -> dict[str, str]:
    """Return one row of the result."""
    assert model.familiar is not None
    scores = [model.predict(cells)[:, 0] for cells, _ in modules]
    looks_strange = [model.familiar.strangeness(cells) > 1 for cells, _ in modules]
    warned = np.logical_or(looks_strange, list(map(is_unsure, scores)))
    flags = (own >= model.threshold() for own in scores)
    wrong = [own != damaged for own, (_, damaged) in zip(flags, modules, strict=True)]
    is_bad = np.array([own.mean() > MAX_WRONG for own in wrong])
    return {
        "warned": f"{warned.sum()} of {len(modules)}",
        "rightly": f"{(warned & is_bad).sum()}",
        "misjudged with no warning": f"{(~warned & is_bad).sum()} of {(~warned).sum()}",
    }


def main() -> None:
    """Print a row for each set of modules."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="open")
    options = parser.parse_args()
    model, elpv = elnet.ExportedModel(options.model), list(elpv_modules(options.data))
    sets = {"E-SCDD": list(escdd_modules(options.data)), "ELPV": elpv} | {
        f"ELPV, {name}": [(list(map(alter, cells)), damaged) for cells, damaged in elpv]
        for name, alter in ALTERATIONS.items()
    }
    print(pd.DataFrame({name: outcome(model, own) for name, own in sets.items()}).T.to_string())


if __name__ == "__main__":
    main()
