"""A site at a glance: its modules by grade, its defects, its strings, and what to replace."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import chain
from statistics import fmean

from elnet.assessment.changes import State
from elnet.assessment.criteria import UNJUDGED, Criteria
from elnet.io.paths import natural_order
from elnet.reports.site.cell_data import Row


def rank(modules: Sequence[Row], criteria: Criteria) -> None:
    """Give each module that was judged its ``rank``: by grade, then loss, with 1 the worst.

    A module's earlier photos come after all the latest ones, so that those have no gaps.
    """

    def severity(module: Row) -> tuple[float, ...]:
        return (
            not module.get("_is_superseded"),
            criteria.grades.index(module["grade"]),
            module.get("estimated_loss_percent") or 0,
            module["defective_cells"] / (module["rows"] * module["cols"]),
            module["mean_defect_probability"],
        )

    judged = [module for module in modules if module["grade"] != UNJUDGED]
    for place, module in enumerate(sorted(judged, key=severity, reverse=True), start=1):
        module["rank"] = place


def summarise(current: Sequence[State], criteria: Criteria, harmless: Set[str]) -> Row:
    """Sum up the modules that were judged, each by its latest photo."""
    modules = sorted((state.module for state in current), key=lambda module: module["rank"])
    by_grade = Counter(module["grade"] for module in modules)
    worn_out = criteria.grades[criteria.grades.index(criteria.replace_from) :]
    return {
        "grades": [{"name": name, "count": by_grade[name]} for name in criteria.grades],
        "defects": list(_defects(current, harmless)),
        "strings": list(_strings(modules, worn_out)),
        "replace": [module["folder"] for module in modules if module["grade"] in worn_out],
        **{
            key: sum(module[key] for module in modules) for key in ("defective_cells", "dead_cells")
        },
        **_losses(modules),
    }


def _defects(states: Sequence[State], harmless: Set[str]) -> Iterator[Row]:
    kinds = [list(chain.from_iterable(state.labels)) for state in states]
    cells = Counter(chain.from_iterable(kinds))
    modules = Counter(chain.from_iterable(map(set, kinds)))
    for kind, count in sorted(cells.most_common(), key=lambda pair: pair[0] in harmless):
        yield {
            "kind": kind,
            "is_harmless": kind in harmless,
            "cells": count,
            "modules": modules[kind],
        }


def _strings(modules: list[Row], worn_out: Sequence[str]) -> Iterator[Row]:
    strings = defaultdict(list)
    for module in modules:
        strings[module.get("string") or ""].append(module)
    for name in sorted(strings, key=natural_order) if any(strings) else []:
        replace = sum(module["grade"] in worn_out for module in strings[name])
        yield {"name": name, "replace": replace, **_losses(strings[name])}


def _losses(modules: list[Row]) -> Row:
    """Average the losses, rounded as shown. Watts are summed only if every module has them."""
    percents = [
        m["estimated_loss_percent"] for m in modules if m["estimated_loss_percent"] is not None
    ]
    watts = [module.get("estimated_loss_watts") for module in modules]
    return {
        "modules": len(modules),
        "loss": round(fmean(percents), 1) if percents else None,
        "watts": round(sum(filter(None, watts))) if watts and None not in watts else None,
    }
