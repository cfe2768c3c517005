"""Labelling cells and drawing on them. Each change is to single cells, so two never collide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from elnet.assessment.corrections import module_key
from elnet.assessment.defects import DARK_AREA, DEAD, UNNAMED, Kinds, Vocabulary
from elnet.assessment.drawings import Drawing, keep_mask, read_drawings, write_drawings
from elnet.assessment.drawn_cells import corners_of, kinds_in, mask_of, standing
from elnet.errors import InputError, listing, suggest
from elnet.inspection.review.history import Step, remember
from elnet.inspection.review.open_inspection import (
    ConflictError,
    OpenInspection,
    UnknownError,
    View,
)
from elnet.inspection.review.strokes import Stroke
from elnet.inspection.store.records import photo_name
from elnet.maps.classes import BUSBAR, role_of
from elnet.reports.site.cell_data import Row

T = TypeVar("T")


def label_cell(
    site: OpenInspection, name: str, index: int, kinds: Sequence[str] | None, key: str | None = None
) -> None:
    """Give a cell a person's label, or with None take it back.

    ``key`` is the `module_key` that the person saw. A module that has another one now is refused.
    """
    with site.writing() as view:
        module = _module(view, name, key, index)
        vocabulary, label = view.assessment.vocabulary, None
        if kinds is not None:
            # A cell can show kinds that are no choice: from its light, or from an earlier model.
            labelled = view.brief.corrections.get(module_key(module), {}).get(index, ())
            shown = {DEAD, *vocabulary.light_kinds, *labelled} - {*vocabulary.choices}
            chosen = _label([one for one in kinds if one not in shown], vocabulary)
            label = (*chosen, *sorted(shown.intersection(kinds)))
        _change(view, module, "label", {index: label}, {})


def draw(site: OpenInspection, name: str, stroke: Stroke, key: str | None = None) -> None:
    """Draw or erase on the masks of a module's cells."""
    with site.writing() as view:
        module, vocabulary = _module(view, name, key), view.assessment.vocabulary
        if not (kinds := drawable(vocabulary)):
            raise InputError(f"{name}: its model makes no masks; label its cells instead")
        if stroke.kind not in (None, *kinds):
            raise InputError(f"{stroke.kind}: cannot be drawn; {suggest(str(stroke.kind), kinds)}")
        drawn = list(_drawn(view, module, stroke))
        labels = {index: label for index, label, _ in drawn}
        _change(view, module, "mask", labels, {index: drawing for index, _, drawing in drawn})


def restore_mask(site: OpenInspection, name: str, index: int, key: str | None = None) -> None:
    """Give a cell the model's mask again."""
    with site.writing() as view:
        _change(view, _module(view, name, key, index), "mask", {}, {index: None})


def drawable(vocabulary: Vocabulary) -> list[str]:
    """Return the kinds that a mask can mark."""
    legend = vocabulary.task.maps
    return [name for name in (legend.classes if legend else ()) if role_of(name) != BUSBAR]


def shown_mask(view: View, name: str, cell: Row, index: int) -> np.ndarray:
    """Return the mask of a `View.cell`, without the marks that its label overrules."""
    module, vocabulary = view.module(name), view.assessment.vocabulary
    assert vocabulary.task.maps is not None
    values = mask_of(view.assessment.folder, module, cell, vocabulary.task.maps)
    labelled = view.brief.corrections.get(module_key(module), {})
    return standing(values, labelled.get(index, vocabulary.predicted(cell)), vocabulary.task.maps)


def write_cells_of(
    view: View, key: str, labels: Mapping[int, Kinds | None], drawings: Mapping[int, Drawing | None]
) -> None:
    """Replace some of a module's labels and drawings; None removes one. The caller locks."""
    folder, brief = view.assessment.folder, view.brief
    if drawings:
        write_drawings(folder, key, _with(read_drawings(folder, key), drawings))
    if labels:
        joined = brief.corrections | {key: _with(brief.corrections.get(key, {}), labels)}
        replace(brief, corrections={one: own for one, own in joined.items() if own}).save(folder)


def _with(kept: Mapping[int, T], changes: Mapping[int, T | None]) -> dict[int, T]:
    return {index: one for index, one in {**kept, **changes}.items() if one is not None}


def _module(view: View, name: str, key: str | None, index: int = 0) -> Row:
    module = view.module(name)
    if not module["number"] or key not in (None, module_key(module)):
        raise ConflictError(f"{name}: no longer has these cells; open the module again")
    if not 0 <= index < module["rows"] * module["cols"]:
        raise UnknownError(f"{name}: has no cell {index}; open the module again")
    return module


def _label(kinds: Sequence[str], vocabulary: Vocabulary) -> Kinds:
    for kind in set(kinds) - set(vocabulary.choices):
        raise InputError(f"{kind}: is not one of {listing(vocabulary.choices)}; choose one")
    label = tuple(one for one in vocabulary.choices if one in kinds and one != vocabulary.sound)
    if vocabulary.task.kind == "multiclass" and len(label) > 1:
        raise InputError(f"{listing(label)}: this model gives a cell one class; choose one")
    return label


def _change(
    view: View,
    module: Row,
    what: str,
    labels: Mapping[int, Kinds | None],
    drawings: Mapping[int, Drawing | None],
) -> None:
    folder, key = view.assessment.folder, module_key(module)
    labelled, drawn = view.brief.corrections.get(key, {}), read_drawings(folder, key)
    labels = {i: one for i, one in labels.items() if one != labelled.get(i)}
    drawings = {i: one for i, one in drawings.items() if one != drawn.get(i)}
    if not (changed := sorted({*labels, *drawings})):
        return
    row, col = divmod(changed[0], module["cols"])
    where = f"row {row + 1}, column {col + 1}" if len(changed) == 1 else f"{len(changed)} cells"
    step = Step(
        f"{what} of {view.inspection.name(module)}, {where}",
        view.photo(photo_name(module["folder"])).digest,
        key,
        {index: labelled.get(index) for index in labels},
        {index: drawn.get(index) for index in drawings},
    )
    remember(folder, step)
    write_cells_of(view, key, labels, drawings)


def _drawn(view: View, module: Row, stroke: Stroke) -> Iterator[tuple[int, Kinds | None, Drawing]]:
    """Yield each cell that a stroke changes, with the label that it needs beside its new mask."""
    folder, vocabulary, key = view.assessment.folder, view.assessment.vocabulary, module_key(module)
    legend, labelled = vocabulary.task.maps, view.brief.corrections.get(key, {})
    assert legend is not None
    shape = module["cell_height"], module["cell_width"]
    value = legend.classes.index(stroke.kind) + 1 if stroke.kind else 0
    faults = [legend.classes.index(name) + 1 for name in drawable(vocabulary)]
    cells = view.assessment.as_drawn(module, view.record(module["folder"]).cells)
    for index, cell in enumerate(cells):
        if not (covered := stroke.pixels(cell["_box"], shape)).any():
            continue
        kinds = labelled.get(index, vocabulary.predicted(cell))
        before = shown_mask(view, module["folder"], cell, index)
        after = before.copy()
        after[covered if value else covered & np.isin(before, faults)] = value
        if (after == before).all():
            continue
        marked, was_marked = kinds_in(after, legend), kinds_in(before, legend)
        # What a label says and no mask showed stays, unless the stroke has given it a name.
        named = {UNNAMED, DARK_AREA} if vocabulary.is_defective(marked) else set()
        unmarked = set(kinds) - {*was_marked, *named}
        needs_label = index in labelled or UNNAMED in unmarked
        label = _label([*marked, *unmarked & {*vocabulary.choices}], vocabulary)
        drawing = Drawing(keep_mask(folder, key, after, legend), legend.classes, corners_of(cell))
        yield index, label if needs_label else None, drawing
