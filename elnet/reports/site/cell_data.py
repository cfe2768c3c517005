"""A module's cells, packed as columns so that a page of thousands of modules stays small."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from elnet.maps.classes import BUSBAR, role_of
from elnet.tasks.task import DEFECT_PROBABILITY, Legend

Row = dict[str, Any]

WORDS = {
    "crack_mode": "mode {crack_mode} cracks",
    "crack_length": "{crack_length:.2f} cell sides long",
    "isolated_area": "which could cut off {isolated_area:.1%}",
    "inactive_area": "{inactive_area:.1%} inactive",
    "corrosion_area": "{corrosion_area:.1%} corroded",
    "interconnect_area": "{interconnect_area:.1%} dimmed by failed interconnects",
    "fingers": "{fingers} broken finger(s)",
}


def layout_of(module: Row, cells: list[Row]) -> Row:
    """Give where the cells are on the module's picture, in percent, and their probabilities."""
    cols, (*_, width, height) = module["cols"], cells[0]["_box"]
    return {
        "name": module["folder"],
        "suffix": Path(cells[0]["cell"]).suffix,
        "cellSize": [module["cell_width"], module["cell_height"]],
        "aspect": round(module["cell_width"] / module["cell_height"] * height / width, 4),
        "columns": [cell["_box"][::2] for cell in cells[:cols]],
        "rows": [cell["_box"][1::2] for cell in cells[::cols]],
        "probability": [round(cell[DEFECT_PROBABILITY], 3) for cell in cells],
    }


def marks_of(cells: list[Row], legend: Legend | None) -> Row:
    """Give what the models drew and measured: each class's path by cell, and faults' outlines."""
    paths: list[dict[int, str] | str] = []
    for name in legend.classes if legend else ():
        own = {i: cell["_paths"][name] for i, cell in enumerate(cells) if name in cell["_paths"]}
        # All cells have the same busbars, so those are given once.
        paths.append(next(iter(own.values()), "") if role_of(name) == BUSBAR else own)
    return {
        "paths": paths,
        "findings": {
            index: words for index, cell in enumerate(cells) if (words := _in_words(cell))
        },
        "faults": [fault for cell in cells for fault in _placed_faults(cell)],
    }


def _in_words(cell: Row) -> str:
    """Put the measures that are not zero into a phrase."""
    return ", ".join(form.format(**cell) for key, form in WORDS.items() if cell.get(key))


def _placed_faults(cell: Row) -> Iterator[tuple[str, list[float]]]:
    """Give each fault's outline as x, y, x, y… in percent of the module's picture."""
    for label, outline in cell.get("_outlines", []):
        corner, size = np.reshape(cell["_box"], (2, 2))
        yield label, (corner + size * outline).round(2).ravel().tolist()
