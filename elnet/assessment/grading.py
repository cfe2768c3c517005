"""Grading one module from its record, a person's corrections and the criteria."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from elnet.assessment.criteria import UNJUDGED, Criteria
from elnet.assessment.defects import DARK_AREA, DEAD, UNNAMED, Kinds, Vocabulary
from elnet.assessment.loss.conditions import is_cut
from elnet.assessment.loss.estimating import Evidence, cell_columns, loss_columns
from elnet.assessment.loss.light_faults import light_faults
from elnet.assessment.verdict import verdict
from elnet.features.darkness import counted_shares
from elnet.features.dead import dead_substrings
from elnet.geometry.camera.photo_quality import MIN_CELL_PIXELS
from elnet.maps.classes import CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT, role_of
from elnet.reports.site.cell_data import Row
from elnet.tasks.task import LABEL_SEPARATOR

CELL_COLUMNS = (
    "dark_area",
    "defective",
    "defects",
    "labelled_by",
    "grade",
    "light",
    "loss_percent",
)
# A measure is void once a person has said that the cell has none of these.
MEASURED_ON = {
    "crack_length": {CRACK},
    "isolated_area": {CRACK, INACTIVE},
    "crack_mode": {CRACK, INACTIVE},
    "inactive_area": {INACTIVE},
    "corrosion_area": {CORROSION},
    "interconnect_area": {INTERCONNECT},
    "fingers": {FINGER},
}
# Past these many of the cracks are lost: see scripts/benchmarks/exposure.py.
HOPELESS_SHARPNESS, HOPELESS_NOISE, HOPELESS_SATURATION = 0.17, 0.2, 0.85


@dataclass(frozen=True)
class Graded:
    """A module's rows of the tables, and each cell's label and the number of its grade.

    Attributes:
        offered: each cell's label before any review, as the page numbers its choices.
        by_person: the labels that a person gave or drew, by the cell's position.
    """

    module: Row
    cells: list[Row]
    labels: list[Kinds]
    grades: list[int]
    offered: list[list[int]]
    by_person: Mapping[int, Kinds]


@dataclass(frozen=True)
class _Label:
    """A cell's kinds, and whether a person changed any of them, or any of the model's."""

    kinds: Kinds
    is_corrected: bool = False
    overrules_model: bool = False


def grade_module(
    module: Row,
    cells: list[Row],
    corrections: Mapping[int, Kinds],
    vocabulary: Vocabulary,
    criteria: Criteria,
    evidence: Evidence | None = None,
) -> Graded:
    """Grade a module's cells, then the module. ``corrections`` are by the cell's position."""
    if not cells:
        return Graded(module | {"grade": UNJUDGED, "reason": module["message"]}, [], [], [], [], {})
    drawn = [index for index, cell in enumerate(cells) if "_drawing" in cell]
    cause = "" if len({*corrections, *drawn}) == len(cells) else why_not_judged(module)
    predicted = [vocabulary.predicted(cell) for cell in cells]
    dark = np.array([cell.get("_dark", (0, 0)) for cell in cells])
    loss = evidence.loss() if evidence and not cause else None
    by_light = [()] * len(cells) if cause else light_faults(loss, dark, predicted, vocabulary)
    corrections = {i: (*predicted[i], *by_light[i]) for i in drawn} | dict(corrections)
    reviewed = [
        _label(cell, predicted[index], by_light[index], corrections.get(index), vocabulary)
        for index, cell in enumerate(cells)
    ]
    labels = [label.kinds for label in reviewed]
    defective = np.array([vocabulary.is_defective(label) for label in labels])
    if evidence and loss and corrections:
        lit = (
            index for index in corrections if set(labels[index]).isdisjoint(vocabulary.light_kinds)
        )
        cleared = [index for index in lit if not defective[index]]
        called_dead = _dead(labels, module) & ~_dead(predicted, module)
        loss = evidence.loss(cleared, called_dead) if cleared or called_dead.any() else loss
    areas = counted_shares(dark, defective | [DARK_AREA in label for label in labels]).sum(axis=1)

    rows, grades, findings = [], [], Counter[str]()
    for index, (label, of_loss) in enumerate(
        zip(labels, cell_columns(loss, len(cells)), strict=True)
    ):
        row = (
            cells[index]
            | of_loss
            | {
                "dead": int(DEAD in label),
                "dark_area": round(float(areas[index]), 4) if "_dark" in cells[index] else None,
                "defective": int(defective[index]),
                "defects": LABEL_SEPARATOR.join(label),
                "labelled_by": "person" if index in corrections else "model",
            }
        )
        voided = _voided(label) if reviewed[index].overrules_model else {}
        grades.append(criteria.grade(criteria.cells, row | {"kinds": label} | voided)[0])
        rows.append(row | {"grade": UNJUDGED if cause else criteria.grades[grades[-1]]})
        findings.update(_findings(label, grades[-1], vocabulary))

    tallied = (
        module
        | loss_columns(loss, {} if cause else module)
        | {
            "defective_cells": int(defective.sum()),
            "corrected_cells": sum(label.is_corrected for label in reviewed),
            "reviewed_cells": len(corrections),
            "findings": "" if cause else LABEL_SEPARATOR.join(dict(findings.most_common())),
            "_light_kinds": {
                name: findings[name] for name in vocabulary.light_kinds if findings[name]
            },
        }
    )
    wiring = evidence.own.settled.conditions.wiring if evidence else None
    tallied |= _recounted(module, _dead(labels, module), wiring.strings if wiring else None)
    tallied |= {"grade": UNJUDGED, "reason": cause} if cause else verdict(tallied, grades, criteria)
    offered = list(map(vocabulary.offered, cells, by_light))
    return Graded(tallied, rows, labels, grades, offered, corrections)


def _label(
    cell: Row, predicted: Kinds, by_light: Kinds, given: Kinds | None, vocabulary: Vocabulary
) -> _Label:
    """Join what the model and the light show with what a person has ``given``."""
    if given is None:
        return _Label((*predicted, *by_light))
    named = tuple(name for name in given if name not in vocabulary.light_kinds)
    overrules = sorted(vocabulary.numbers(named)) != sorted(vocabulary.offered(cell))
    kept = tuple(name for name in given if name in vocabulary.light_kinds)
    # Among a model's own classes a person cannot choose these kinds, and only "sound" clears them.
    if named and vocabulary.task.kind != "probability":
        kept = kept or by_light
    kinds = (*(named if overrules else predicted), *kept)
    is_corrected = overrules or set(kept) != set(by_light) or "_drawing" in cell
    return _Label(kinds, is_corrected, overrules)


def _findings(label: Kinds, grade: int, vocabulary: Vocabulary) -> Kinds:
    """Return the kinds that matter. A harmless one does if it alone gave the cell a grade."""
    minor = vocabulary.harmless.difference(vocabulary.light_kinds)
    return tuple(name for name in label if name not in minor) or (label if grade else ())


def _dead(labels: list[Kinds], module: Row) -> np.ndarray:
    return np.array([DEAD in label for label in labels]).reshape(module["rows"], module["cols"])


def _voided(label: Kinds) -> Row:
    roles = {role_of(name) for name in label}
    if UNNAMED in label or DEAD in label:  # These say nothing against what was measured.
        return {}
    return {measure: None for measure, needed in MEASURED_ON.items() if not needed & roles}


def _recounted(module: Row, dead: np.ndarray, strings: tuple[int, ...] | None) -> Row:
    places = dead_substrings(dead, is_cut(module), strings) if dead.any() else []
    return {"dead_cells": int(dead.sum()), "dead_substrings": "; ".join(places)}


def why_not_judged(module: Row) -> str:
    """Say why a module's photo cannot be graded without a review. Empty if it can."""
    if module.get("_is_blank"):
        return "the photo is nearly blank"
    if not module["_is_certain"]:
        return "its grid is uncertain, or not all of it is in the photo"
    if module.get("saturation", 0) > HOPELESS_SATURATION:
        return "the photo is too overexposed"
    if module.get("noise", 0) > HOPELESS_NOISE:
        return "the photo is too noisy"
    if module["sharpness"] < HOPELESS_SHARPNESS:
        return "the photo is too blurred"
    if max(module["cell_width"], module["cell_height"]) < MIN_CELL_PIXELS:
        return "its cells have too few pixels"
    return ""
