"""The user's criteria: the limits from which a cell or a module has each grade."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from elnet.assessment.defects import DEAD, DIM, LIGHT_KINDS
from elnet.errors import InputError, counted, first_line, suggest
from elnet.io.files import check_version
from elnet.io.tables.spreadsheets import read_text

CRITERIA_FORMAT = 2
DEFAULTS = Path(__file__).with_suffix(".yaml")
MAX_CRITERIA_BYTES = 100_000
UNJUDGED = "not judged"

AREAS = {
    "inactive_area": "inactive",
    "isolated_area": "at risk of being cut off",
    "corrosion_area": "corroded",
    "interconnect_area": "dimmed by failed interconnects",
    "dark_area": "darkened",
}
CELL_MEASURES = ("defective", "kinds", "crack_mode", "crack_length", "fingers", *AREAS)
LOSSES = ("estimated_loss_percent", "pmp_loss_percent")
MODULE_MEASURES = ("dead_substrings", "dead_cells", "dim_cells", *LOSSES)
COUNTED = {"fingers": "broken finger", "dead_substrings": "dead substring"}
IN_WORDS = {
    "defective": "any defect",
    "kinds": "the label “{}”",
    "crack_mode": "a crack of mode {}",
    "crack_length": "cracks {:g} times as long as its side",
    "estimated_loss_percent": "an estimated loss of {:g} % or more over its whole range",
    "pmp_loss_percent": "a loss of {:g} % or more against its baseline, over its whole interval",
}
QUANTITY = re.compile(r"(\d+(?:[.,]\d+)?)\s*(%?)")


@dataclass(frozen=True)
class Limit:
    """The least of a measure that gives a grade.

    Attributes:
        least: a number, a crack's mode, or the kinds of defect of which any is enough.
        is_share: it is a share of a module's cells, and not a count of them.
    """

    measure: str
    least: Any
    is_share: bool = False

    def is_reached(self, values: Mapping[str, Any], cells: int = 1) -> bool:
        """Compare a cell's or a module's measures with it. One that is missing reaches nothing."""
        value = values.get(self.measure)
        if not value:
            return False
        if self.measure == "kinds":
            return any(kind.casefold() in self.least for kind in value)
        return bool((value / cells if self.is_share else value) >= self.least)

    def __str__(self) -> str:
        measure, least = self.measure, self.least
        if measure in AREAS:
            return f"{100 * least:g} % of it {AREAS[measure]}"
        if measure.endswith("_cells"):
            amount = f"{100 * least:g} % of its cells" if self.is_share else counted(least, "cell")
            grade = measure.removesuffix("_cells")
            return f"{amount} {grade}" if grade in (DEAD, DIM) else f"{amount} {grade} or worse"
        if measure in COUNTED:
            return counted(least, COUNTED[measure])
        return IN_WORDS[measure].format("” or “".join(least) if measure == "kinds" else least)


Limits = Mapping[str, tuple[Limit, ...]]


@dataclass(frozen=True)
class Criteria:
    """Grades from best to worst, and the limits of each but the first.

    Attributes:
        text: the file that says so.
    """

    grades: tuple[str, ...]
    replace_from: str
    cells: Limits
    modules: Limits
    text: str

    @classmethod
    def read(cls, path: Path = DEFAULTS) -> "Criteria":
        """Read a criteria file; by default elnet's own."""
        if path.is_file() and path.stat().st_size > MAX_CRITERIA_BYTES:
            raise InputError(f"{path}: over {MAX_CRITERIA_BYTES // 1000} kB; check the path")
        return cls.parse(read_text(path), path)

    @classmethod
    def parse(cls, text: str, path: Path) -> "Criteria":
        """Read the content of a criteria file; ``path`` is for messages."""
        try:
            stored = yaml.load(text.expandtabs(2), _Loader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            where, cause = f", line {mark.line + 1}" if mark else "", getattr(error, "problem", "")
            raise InputError(f"{path}{where}: {cause or first_line(error)}; fix it") from error
        if not isinstance(stored, dict) or "grades" not in stored:
            raise InputError(f"{path}: lists no grades; start from an inspection's criteria.yaml")
        version = stored.pop("format_version", "1")
        version = int(version) if isinstance(version, str) and version.isdecimal() else None
        check_version({"format_version": version}, path, "criteria", CRITERIA_FORMAT)
        try:
            criteria = _criteria(stored, text)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return _upgraded(criteria) if version == 1 else criteria

    @property
    def is_default(self) -> bool:
        """Whether these are elnet's own limits."""
        own = Criteria.read()
        return (self.grades, self.cells, self.modules) == (own.grades, own.cells, own.modules)

    def in_words(self) -> list[dict[str, Any]]:
        """List each grade's ``name``, and the limits of its ``cells`` and of its ``modules``."""
        best = {
            "name": self.grades[0],
            "cells": ["none of the below"],
            "modules": ["none of the below"],
        }
        return [best] + [
            {
                "name": name,
                "cells": list(map(str, self.cells[name])),
                "modules": list(map(str, self.modules[name])),
            }
            for name in self.grades[1:]
        ]

    def grade(
        self, limits: Limits, values: Mapping[str, Any], cells: int = 1
    ) -> tuple[int, list[Limit]]:
        """Return the number of the worst grade that ``values`` reach, and the limits reached."""
        for number in range(len(self.grades) - 1, 0, -1):
            own = limits.get(self.grades[number], ())
            if reached := [limit for limit in own if limit.is_reached(values, cells)]:
                return number, reached
        return 0, []


def _upgraded(old: Criteria) -> Criteria:
    """Replace the defaults of format 1, which knew fewer faults. A user's own limits stay."""
    later = ("dim_cells", "interconnect_area")

    def as_then(limits: Limits) -> Limits:
        return {
            grade: tuple(n for n in own if n.measure not in later and n.least != LIGHT_KINDS)
            for grade, own in limits.items()
        }

    new = Criteria.read()
    then = (new.grades, new.replace_from, as_then(new.cells), as_then(new.modules))
    return new if (old.grades, old.replace_from, old.cells, old.modules) == then else old


class _Loader(yaml.BaseLoader):
    """Reads every value as text, so that a grade may be called ``no``, and refuses repeats."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value).casefold() if isinstance(key, yaml.ScalarNode) else ""
            if name in mapping:
                raise yaml.MarkedYAMLError(problem=f"repeats {name}", problem_mark=key.start_mark)
            mapping[name] = self.construct_object(value, deep=True)
        return mapping


def _criteria(stored: dict[str, Any], text: str) -> Criteria:
    _check_keys(stored, ("grades", "replace_from", "cells", "modules"), "")
    grades = stored["grades"]
    is_list = isinstance(grades, list) and all(isinstance(name, str) and name for name in grades)
    spelt = {name.casefold(): name for name in grades} if is_list else {}
    if not 2 <= len(spelt) == len(grades) or {UNJUDGED, "dead"} & spelt.keys():
        raise InputError("grades: list two or more different names, such as [pass, fail]")
    replace_from = stored.get("replace_from", grades[-1])
    if not isinstance(replace_from, str) or replace_from.casefold() not in spelt:
        raise InputError(f"replace_from: is no grade; {suggest('', grades)}")
    of_modules = tuple(dict.fromkeys([*MODULE_MEASURES, *(f"{n}_cells" for n in grades[1:])]))
    cells, modules = (
        _limits(stored.get(section) or {}, section, grades, measures)
        for section, measures in (("cells", CELL_MEASURES), ("modules", of_modules))
    )
    return Criteria(tuple(grades), spelt[replace_from.casefold()], cells, modules, text)


def _limits(stored: Any, section: str, grades: list[str], measures: tuple[str, ...]) -> Limits:
    _check_keys(stored, grades[1:], f"{section}.")
    limits = {}
    for grade in grades[1:]:
        own, where = stored.get(grade.casefold()) or {}, f"{section}.{grade}."
        _check_keys(own, measures, where)
        given = [name for name in measures if name.casefold() in own]
        parsed = (_limit(name, own[name.casefold()], where + name) for name in given)
        limits[grade] = tuple(filter(None, parsed))
    return limits


def _check_keys(stored: Any, known: list[str] | tuple[str, ...], where: str) -> None:
    if not isinstance(stored, dict):
        raise InputError(f"{where.rstrip('.')}: needs lines such as 'name: value' under it")
    for key in stored.keys() - {name.casefold() for name in known}:
        raise InputError(f"{where}{key}: is not known here; {suggest(key, known)}")


def _limit(measure: str, value: Any, key: str) -> Limit | None:
    if measure == "kinds":
        names = value if isinstance(value, list) else [value]
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"{key}: give names, such as [crack, dead]")
        return Limit(measure, tuple(name.casefold() for name in names))
    text = value.strip().upper() if isinstance(value, str) else ""
    if measure == "defective":
        if text not in ("TRUE", "YES", "FALSE", "NO"):
            raise InputError(f"{key}: give true or false")
        return Limit(measure, True) if text in ("TRUE", "YES") else None
    if measure == "crack_mode":
        if text not in ("A", "B", "C"):
            raise InputError(f"{key}: give A, B or C")
        return Limit(measure, text)
    return _numeric_limit(measure, text, key)


def _numeric_limit(measure: str, text: str, key: str) -> Limit:
    if not (quantity := QUANTITY.fullmatch(text)):
        raise InputError(f"{key}: give a number of 0 or more")
    number, is_percent = float(quantity[1].replace(",", ".")), bool(quantity[2])
    share = number / 100 if is_percent else number
    if measure in AREAS:
        if share > 1 or (share == 1 and not is_percent):  # A bare 1 may mean 1 %.
            raise InputError(f"{key}: give a share of the cell, such as 5 % or 0.05")
        return Limit(measure, share)
    if measure.endswith("_cells"):
        if not (is_percent or number.is_integer()):
            raise InputError(f"{key}: give a count, or a share such as 10 %")
        return Limit(measure, share, is_percent)
    if is_percent and measure not in LOSSES:
        raise InputError(f"{key}: give a number, not a share")
    return Limit(measure, number)
