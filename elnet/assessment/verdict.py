"""A module's grade and the reason for it, from its cells' grades and its loss."""

from collections import Counter
from collections.abc import Iterator

from elnet.assessment.criteria import LOSSES, Criteria, Limit
from elnet.assessment.defects import DEAD, DIM
from elnet.errors import counted
from elnet.reports.site.cell_data import Row


def verdict(module: Row, grades: list[int], criteria: Criteria) -> Row:
    """Return ``grade`` and ``reason``. A loss counts only by the low end of its range."""
    counts, ranges = Counter(grades), _loss_ranges(module)
    values = module | {name: ranges[name][0] if name in ranges else None for name in LOSSES}
    values["dead_substrings"] = len(list(filter(None, module["dead_substrings"].split(";"))))
    values["dim_cells"] = module["_light_kinds"].get(DIM, 0)
    for number, name in enumerate(criteria.grades):
        values[f"{name}_cells"] = sum(count for grade, count in counts.items() if grade >= number)
    number, reached = criteria.grade(criteria.modules, values, len(grades))
    reasons = [_in_words(limit, values, module, criteria) for limit in reached]
    reasons = reasons or [_within_limits(module)]
    reasons += _doubts(number, ranges, criteria)
    if module["corrected_cells"]:
        reasons.append(f"{counted(module['corrected_cells'], 'cell')} corrected by a person")
    return {"grade": criteria.grades[number], "reason": "; ".join(reasons)}


def _loss_ranges(module: Row) -> dict[str, tuple[float, float]]:
    ranges = {}
    if module["estimated_loss_percent"] is not None:
        ends = module["estimated_loss_low"], module["estimated_loss_high"]
        ranges["estimated_loss_percent"] = ends
    if module.get("pmp_loss_percent") is not None:
        low, high = (
            100 - 100 * module[n] / module["pmp_baseline"] for n in ("pmp_high", "pmp_low")
        )
        ranges["pmp_loss_percent"] = low, high
    return ranges


def _doubts(
    number: int, ranges: dict[str, tuple[float, float]], criteria: Criteria
) -> Iterator[str]:
    """Name the worst grade that the high end of each range would give, if that is a worse one."""
    for measure, (low, high) in ranges.items():
        worst, reached = criteria.grade(criteria.modules, {measure: high})
        if worst > number:
            against = " against its baseline" * (measure == "pmp_loss_percent")
            yield (
                f"its loss{against}, {max(low, 0):.1f} to {high:.1f} %, may reach the "
                f"{reached[0].least:g} % that would make it {criteria.grades[worst]}"
            )


def _within_limits(module: Row) -> str:
    flagged, by_light = module["defective_cells"], module["_light_kinds"]
    found = [f"{counted(flagged, 'cell')} with a defect"] * bool(flagged) + [
        f"{counted(count, 'cell')} {'dim' if kind == DIM else 'with a dark area'}"
        for kind, count in by_light.items()
    ]
    return f"{' and '.join(found)}, within the limits" if found else "no defect found"


def _in_words(limit: Limit, values: Row, module: Row, criteria: Criteria) -> str:
    value, grade = values[limit.measure], limit.measure.removesuffix("_cells")
    if limit.measure == "dead_substrings":
        places = module["dead_substrings"].replace("; ", " and ")
        return f"{'a dead substring' if value == 1 else f'{value} dead substrings'} ({places})"
    if limit.measure == "estimated_loss_percent":
        return f"about {module[limit.measure]:.0f} % of its power lost"
    if limit.measure == "pmp_loss_percent":
        return f"about {module[limit.measure]:.0f} % less power than at its baseline"
    if grade in (DEAD, DIM):
        return f"{counted(value, 'cell')} {grade}"
    or_worse = "" if grade == criteria.grades[-1] else " or worse"
    return f"{counted(value, 'cell')} graded {grade}{or_worse}"
