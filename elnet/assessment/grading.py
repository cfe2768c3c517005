"""Grading one module from its record, a person's corrections and the criteria."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from elnet.assessment.criteria import UNJUDGED, Criteria, Limit
from elnet.assessment.defects import DEAD, OTHER, Kinds, Vocabulary
from elnet.errors import counted
from elnet.features.dead import dead_substrings
from elnet.geometry.camera.photo_quality import MIN_CELL_PIXELS
from elnet.geometry.grid.usual_grids import nominal_shape
from elnet.maps.classes import CORROSION, CRACK, FINGER, INACTIVE, role_of
from elnet.power.estimate import LOSS_COLUMNS, counted_shares, estimate_loss
from elnet.tasks.task import LABEL_SEPARATOR

Row = dict[str, Any]

CELL_COLUMNS = ("dark_area", "defective", "defects", "labelled_by", "grade")
# A measure is void once a person has said that the cell has none of these.
MEASURED_ON = {
    "crack_length": {CRACK},
    "isolated_area": {CRACK, INACTIVE},
    "crack_mode": {CRACK, INACTIVE},
    "inactive_area": {INACTIVE},
    "corrosion_area": {CORROSION},
    "fingers": {FINGER},
}
# Past these many of the cracks are lost: see scripts/benchmarks/exposure.py.
HOPELESS_SHARPNESS, HOPELESS_NOISE, HOPELESS_SATURATION = 0.17, 0.2, 0.85


@dataclass(frozen=True)
class Graded:
    """A module's rows of the tables, and each cell's label and the number of its grade."""

    module: Row
    cells: list[Row]
    labels: list[Kinds]
    grades: list[int]


def grade_module(
    module: Row,
    cells: list[Row],
    corrections: Mapping[int, Kinds],
    vocabulary: Vocabulary,
    criteria: Criteria,
) -> Graded:
    """Grade a module's cells, then the module. ``corrections`` are by the cell's position."""
    if not cells:
        return Graded(module | {"grade": UNJUDGED, "reason": module["message"]}, [], [], [])
    predicted = [vocabulary.predicted(cell) for cell in cells]
    changed = [
        index in corrections
        and sorted(vocabulary.numbers(corrections[index])) != sorted(vocabulary.offered(cell))
        for index, cell in enumerate(cells)
    ]
    labels = [corrections[n] if changed[n] else kinds for n, kinds in enumerate(predicted)]
    defective = np.array([vocabulary.is_defective(label) for label in labels])
    shares = counted_shares(np.array([cell.get("_dark", (0, 0)) for cell in cells]), defective)

    rows, grades = [], []
    for index, (cell, label) in enumerate(zip(cells, labels, strict=True)):
        row = cell | {
            "dead": int(DEAD in label),
            "dark_area": round(float(shares[index].sum()), 4) if "_dark" in cell else None,
            "defective": int(defective[index]),
            "defects": LABEL_SEPARATOR.join(label),
            "labelled_by": "person" if index in corrections else "model",
        }
        values = row | {"kinds": label} | (_voided(label) if changed[index] else {})
        grades.append(criteria.grade(criteria.cells, values)[0])
        rows.append(row | {"grade": criteria.grades[grades[-1]]})

    tallied = module | {
        "defective_cells": int(defective.sum()),
        "corrected_cells": sum(changed),
        "reviewed_cells": len(corrections),
    }
    if any(changed):
        tallied |= _recounted(module, shares, np.array([DEAD in label for label in labels]))
    is_reviewed = len(corrections) == len(cells)
    if not is_reviewed and (cause := _why_not_judged(module)):
        verdict = dict.fromkeys(LOSS_COLUMNS) | {"grade": UNJUDGED, "reason": cause}
        rows = [row | {"grade": UNJUDGED} for row in rows]
    else:
        verdict = _verdict(tallied, grades, criteria)
    return Graded(tallied | verdict, rows, labels, grades)


def is_cut(module: Row) -> bool:
    """Whether a module's cells are halves or thirds."""
    return nominal_shape(module["cell_width"], module["cell_height"])[0] != 1


def _voided(label: Kinds) -> Row:
    roles = {role_of(name) for name in label}
    if OTHER in label or DEAD in label:  # These say nothing against what was measured.
        return {}
    return {measure: None for measure, needed in MEASURED_ON.items() if not needed & roles}


def _recounted(module: Row, shares: np.ndarray, dead: np.ndarray) -> Row:
    dead = dead.reshape(module["rows"], module["cols"])
    loss = estimate_loss(shares, dead, is_cut(module))
    return {
        "dead_cells": int(dead.sum()),
        "dead_substrings": "; ".join(dead_substrings(dead, is_cut(module))),
        **(loss if module.get(LOSS_COLUMNS[0]) is not None else {}),
    }


def _why_not_judged(module: Row) -> str:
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


def _verdict(module: Row, grades: list[int], criteria: Criteria) -> Row:
    counts = Counter(grades)
    values = module | {
        "dead_substrings": len(list(filter(None, module["dead_substrings"].split(";"))))
    }
    for number, name in enumerate(criteria.grades):
        values[f"{name}_cells"] = sum(count for grade, count in counts.items() if grade >= number)
    number, reached = criteria.grade(criteria.modules, values, len(grades))
    reasons = [_in_words(limit, values, module, criteria) for limit in reached]
    if not reasons:
        flagged = module["defective_cells"]
        reasons = [
            f"{counted(flagged, 'cell')} with a defect, within the limits"
            if flagged
            else "no defect found"
        ]
    if module["corrected_cells"]:
        reasons.append(f"{counted(module['corrected_cells'], 'cell')} corrected by a person")
    return {"grade": criteria.grades[number], "reason": "; ".join(reasons)}


def _in_words(limit: Limit, values: Row, module: Row, criteria: Criteria) -> str:
    value, grade = values[limit.measure], limit.measure.removesuffix("_cells")
    if limit.measure == "dead_substrings":
        places = module["dead_substrings"].replace("; ", " and ")
        return f"{'a dead substring' if value == 1 else f'{value} dead substrings'} ({places})"
    if limit.measure == "estimated_loss_percent":
        return f"about {value:.0f} % of its power lost"
    if limit.measure == "pmp_loss_percent":
        return f"about {value:.0f} % less power than at its baseline"
    if grade == "dead":
        return f"{counted(value, 'cell')} dead"
    or_worse = "" if grade == criteria.grades[-1] else " or worse"
    return f"{counted(value, 'cell')} graded {grade}{or_worse}"
