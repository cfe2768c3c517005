"""A person's labels and masks, laid out for ``experiment=adapt`` and ``data=marked`` to learn from.

All of it is made again from the labels and the drawings, and only where those have changed.
"""

import csv
import io
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from elnet.assessment.corrections import module_key
from elnet.assessment.defects import DEAD, UNNAMED, Kinds, Vocabulary
from elnet.assessment.drawings import CORRECTIONS, drawn_modules, encoded_mask, read_drawings
from elnet.assessment.drawn_cells import kinds_in, mask_of, standing, with_drawings
from elnet.assessment.site_assessment import Assessment
from elnet.errors import InputError
from elnet.io.files import read_json, write_bytes, write_json, write_text
from elnet.io.tables.table import as_csv, with_last_column
from elnet.reports.site.cell_data import Row
from elnet.tasks.task import LABEL_SEPARATOR

LABELS, MARKED = "labels.csv", "marked"
COLUMNS = ("image", "label", "labelled_by", "defects", "drawn_mask", "module_key", "module")
# What each module's rows were made from.
MADE_FROM, MADE_FROM_FORMAT = ".made-from.json", 1


def write_training_set(assessment: Assessment, read_cells: Callable[[str], list[Row]]) -> None:
    """Bring ``corrections/labels.csv`` and ``corrections/marked`` up to date.

    Args:
        assessment: of the whole site, whose serial numbers keep a module on one side of a split.
        read_cells: returns the cells of the record in a folder of ``modules``.
    """
    folder, vocabulary = assessment.folder, assessment.vocabulary
    modules, corrections = (one.module for one in assessment.states), assessment.brief.corrections
    place, drawn = folder / CORRECTIONS, drawn_modules(folder)
    by_key = {module_key(module): module for module in modules if module["number"]}
    before, made, lines = _made_from(place), {}, [as_csv([COLUMNS])]
    for key in sorted(by_key.keys() & {*corrections, *drawn}):
        module, labels = by_key[key], corrections.get(key, {})
        drawings = read_drawings(folder, key) if key in drawn else {}
        cut = folder / "modules" / module["folder"] / "cells"
        basis = repr((labels, drawings, module["folder"], cut.exists() and cut.stat().st_mtime_ns))
        made[key] = before.get(key, {})
        if made[key].get("basis") != basis:
            _remove_marked(place, key)
            cells = read_cells(module["folder"])
            cells = with_drawings(folder, cells, drawings, vocabulary.task.maps)
            rows = _written(folder, module, cells, labels, vocabulary)
            made[key] = {"basis": basis, "lines": as_csv(rows)}
        count = sum(1 for _ in csv.reader(io.StringIO(made[key]["lines"])))
        group = dict.fromkeys(range(count), str(module.get("serial") or module["folder"]))
        lines.append(with_last_column(made[key]["lines"], group))
    for key in before.keys() - made.keys():
        _remove_marked(place, key)
    if made or before:
        write_text(place / LABELS, "".join(lines))
        if legend := vocabulary.task.maps:
            names = [("value", "name"), *enumerate(["background", *legend.classes])]
            write_text(place / MARKED / "classes.csv", as_csv(names))
        write_json(place / MADE_FROM, {"format_version": MADE_FROM_FORMAT, "modules": made}, None)


def _made_from(place: Path) -> dict[str, Row]:
    with suppress(InputError, KeyError):
        return dict(read_json(place / MADE_FROM, "a list", MADE_FROM_FORMAT)["modules"])
    return {}


def _remove_marked(place: Path, key: str) -> None:
    # The images go first, as one without a mask would pass for sound.
    for part in ("images", "masks"):
        shutil.rmtree(place / MARKED / part / Path(key).name, ignore_errors=True)


def _written(
    folder: Path, module: Row, cells: list[Row], labels: Mapping[int, Kinds], vocabulary: Vocabulary
) -> Iterator[Sequence[object]]:
    """Yield the row of each cell that a person has judged, and write its mask if it has one."""
    for index, cell in enumerate(cells):
        if (index in labels or "_drawing" in cell) and _is_within(folder, cell["cell"]):
            kinds = labels.get(index, vocabulary.predicted(cell))
            mask = _write_marked(folder, module, cell, kinds, vocabulary)
            label, named = int(vocabulary.is_defective(kinds)), LABEL_SEPARATOR.join(kinds)
            drawn = mask if "_drawing" in cell else ""
            yield f"../{cell['cell']}", label, "person", named, drawn, module_key(module)


def _is_within(folder: Path, file: str) -> bool:
    path = (folder / file).resolve()
    return path.is_file() and path.is_relative_to(folder.resolve())


def _write_marked(
    folder: Path, module: Row, cell: Row, kinds: Kinds, vocabulary: Vocabulary
) -> str:
    """Copy a cell whose mask says all that its label does: one that is drawn, or is sound."""
    legend, faults = vocabulary.task.maps, set(kinds) - set(vocabulary.light_kinds)
    if legend is None or faults & {UNNAMED, DEAD} or not _is_within(folder, cell["mask"]):
        return ""
    if kinds and "_drawing" not in cell:
        return ""
    values = standing(mask_of(folder, module, cell, legend), kinds, legend)
    if not faults <= set(kinds_in(values, legend)):
        return ""
    key, name = module_key(module), Path(cell["cell"])
    mask = f"{MARKED}/masks/{key}/{name.stem}.png"
    write_bytes(folder / CORRECTIONS / mask, encoded_mask(values, legend))
    image = folder / CORRECTIONS / MARKED / "images" / key / name.name
    write_bytes(image, (folder / name).read_bytes())
    return mask
