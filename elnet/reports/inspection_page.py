"""The inspection report: modules ranked worst first, with cells that can be corrected."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote

import cv2
import numpy as np

from elnet.geometry.module import Module
from elnet.io.files import write_bytes
from elnet.maps.classes import BUSBAR, CORROSION, role_of
from elnet.reports.map_pictures import class_colours
from elnet.reports.pages import write_page
from elnet.reports.pictures import data_uri, displayable, jpeg
from elnet.tasks import DEFECT_PROBABILITY, LABEL_SEPARATOR, Legend, Task

PREVIEW, FULL_SIZE = "preview.jpg", "module.jpg"
PREVIEW_SIDE = 1100
# Up to here the previews are inside the page, so that it can be sent on its own.
MAX_EMBEDDED = 100
DASHES: dict[str | None, str] = {CORROSION: "5 2", BUSBAR: "2 3"}
WORDS = {
    "crack_mode": "mode {crack_mode} cracks",
    "crack_length": "{crack_length:.2f} cell sides long",
    "isolated_area": "which could cut off {isolated_area:.1%}",
    "inactive_area": "{inactive_area:.1%} inactive",
    "corrosion_area": "{corrosion_area:.1%} corroded",
    "fingers": "{fingers} broken finger(s)",
}
KINDS = {
    "crack_mode": "cracks",
    "inactive_area": "an inactive area",
    "corrosion_area": "corrosion",
    "fingers": "broken fingers",
}

Row = dict[str, Any]


@dataclass(frozen=True)
class ModelSummary:
    """What a reader of the report should know about the model."""

    name: str
    task: Task
    threshold: float
    functional: str | None
    accuracy: float | None
    split: str
    licence: str


def write_module_pictures(module: Module, folder: Path) -> list[list[float]]:
    """Write the rectified module for the page.

    Returns:
        Each cell's left, top, width and height, in percent of the picture, row by row.
    """
    picture = displayable(module.rectified, max(module.rectified.shape))
    write_bytes(folder / FULL_SIZE, jpeg(picture))
    step = max(1, round(max(picture.shape) / PREVIEW_SIDE))
    preview = cv2.resize(picture, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    write_bytes(folder / PREVIEW, jpeg(preview))
    xs, ys = (100 * (s - s.min()) / np.ptp(s) for s in (module.grid.across, module.grid.down))
    boxes = [(left, top, right - left, bottom - top) for top, bottom in ys for left, right in xs]
    return np.round(boxes, 2).tolist()


def write_inspection_page(
    path: Path, records: Iterable[tuple[Row, list[Row]]], model: ModelSummary
) -> None:
    """Write the report from each module's row of ``modules.csv`` and its rows of ``cells.csv``."""
    scored: list[Row] = []
    failed = []
    for module, cells in records:
        if cells:
            scored.append(
                module | {"data": _for_script(module, cells, model), "findings": _findings(cells)}
            )
        else:
            failed.append(module)
    in_photo = Counter(module["image"] for module in scored)
    for module in scored:
        which = f", module {module['number']}" if in_photo[module["image"]] > 1 else ""
        module["title"] = module["image"] + which
    scored.sort(key=_severity, reverse=True)
    for module in scored:
        preview = Path("modules", module["folder"], PREVIEW)
        is_embedded = len(scored) <= MAX_EMBEDDED and (path.parent / preview).is_file()
        module["preview"] = (
            data_uri((path.parent / preview).read_bytes(), "image/jpeg")
            if is_embedded
            else quote(preview.as_posix())
        )
    fault_classes = sorted({label for module in scored for label, _ in module["data"]["faults"]})
    layers = _layers(model.task)
    data = {
        "folder": path.parent.absolute().as_posix(),
        "kind": model.task.kind,
        "classes": model.task.classes,
        "functional": model.functional,
        "threshold": model.threshold,
        "faultClasses": fault_classes,
        "layers": layers,
        "modules": [module["data"] for module in scored],
    }
    write_page(
        path,
        "inspection.html",
        modules=scored,
        failed=failed,
        model=model,
        data=data,
        day=date.today(),
    )


def _layers(task: Task) -> list[Row]:
    """Describe how each class of the maps is drawn. Dashes tell them apart in grey too."""
    if task.maps is None:
        return []
    return [
        {"name": name, "colour": colour, "dashes": DASHES.get(role_of(name), "none")}
        | {"isDesign": role_of(name) == BUSBAR}
        for name, colour in class_colours(task.maps).items()
    ]


def _severity(module: Row) -> tuple[float, float]:
    cells = module["rows"] * module["cols"]
    return module["defective_cells"] / cells, module["mean_defect_probability"]


def _for_script(module: Row, cells: list[Row], model: ModelSummary) -> Row:
    """Pack a module's cells as columns, which keeps a page of 1,000 modules small."""
    cols = module["cols"]
    return {
        "name": module["folder"],
        "suffix": Path(cells[0]["cell"]).suffix,
        "cellSize": [module["cell_width"], module["cell_height"]],
        "aspect": round(
            module["cell_width"]
            / module["cell_height"]
            * cells[0]["_box"][3]
            / cells[0]["_box"][2],
            4,
        ),
        "columns": [cell["_box"][::2] for cell in cells[:cols]],
        "rows": [cell["_box"][1::2] for cell in cells[::cols]],
        "probability": [round(cell[DEFECT_PROBABILITY], 3) for cell in cells],
        "predicted": [_class_numbers(cell["predicted"], model.task) for cell in cells],
        "dead": [index for index, cell in enumerate(cells) if cell["dead"]],
        "faults": [fault for cell in cells for fault in _placed_faults(cell)],
        "flagged": [
            i for i, cell in enumerate(cells) if cell[DEFECT_PROBABILITY] >= model.threshold
        ],
    } | (_mapped(cells, model.task.maps) if model.task.maps else {})


def _mapped(cells: list[Row], legend: Legend) -> Row:
    """Give each class's path by cell, and each marked cell's findings. Busbars are given once."""
    paths: list[dict[int, str] | str] = []
    for name in legend.classes:
        own = {i: cell["_paths"][name] for i, cell in enumerate(cells) if name in cell["_paths"]}
        paths.append(next(iter(own.values()), "") if role_of(name) == BUSBAR else own)
    findings = {index: words for index, cell in enumerate(cells) if (words := _in_words(cell))}
    return {"paths": paths, "findings": findings}


def _in_words(cell: Row) -> str:
    """Put the measures that are not zero into a phrase."""
    return ", ".join(form.format(**cell) for key, form in WORDS.items() if cell[key])


def _findings(cells: list[Row]) -> str:
    """Count a module's cells by what was found on them."""
    counts = {words: sum(bool(cell.get(key)) for cell in cells) for key, words in KINDS.items()}
    return ", ".join(f"{count} with {words}" for words, count in counts.items() if count)


def _placed_faults(cell: Row) -> Iterator[tuple[str, list[float]]]:
    """Give each fault's outline as x, y, x, y… in percent of the module's picture."""
    corner, size = np.reshape(cell["_box"], (2, 2))
    for label, outline in cell.get("_outlines", []):
        yield label, (corner + size * outline).round(2).ravel().tolist()


def _class_numbers(predicted: int | str, task: Task) -> list[int]:
    if isinstance(predicted, int):
        return [predicted]
    return [task.classes.index(name) for name in predicted.split(LABEL_SEPARATOR) if name]
