"""The names for what is wrong with a cell, whether a model or a person gives them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from elnet.maps.classes import BUSBAR, CORROSION, CRACK, FINGER, INACTIVE, role_of
from elnet.tasks.task import DEFECT_PROBABILITY, LABEL_SEPARATOR, Task

# A defect that has no better name, and a cell that gives no light.
UNNAMED, DEAD = "defective", "dead"
# What only a cell's light shows: it is darker all over, or has a dark area that has no name.
DIM, DARK_AREA = LIGHT_KINDS = ("dim", "other")

# What is wrong with a cell. For a sound one it is empty.
Kinds = tuple[str, ...]


@dataclass(frozen=True)
class Vocabulary:
    """The labels that go with a model.

    Attributes:
        functional: of its classes, the one that is no defect.
    """

    task: Task
    threshold: float
    functional: str | None

    @cached_property
    def choices(self) -> tuple[str, ...]:
        """What a reviewer can choose from. A choice's position is its key on the page."""
        if self.task.kind != "probability":
            return self.task.classes
        mapped = self.task.maps.classes if self.task.maps else (CRACK, INACTIVE, CORROSION, FINGER)
        kinds = [name for name in mapped if role_of(name) != BUSBAR]
        return tuple(dict.fromkeys(("sound", UNNAMED, *kinds, DEAD, *self.light_kinds)))

    @cached_property
    def light_kinds(self) -> tuple[str, ...]:
        """The `LIGHT_KINDS`, less any whose name one of the model's own classes has taken."""
        own = {*self.task.classes, *(self.task.maps.classes if self.task.maps else ())}
        return tuple(name for name in LIGHT_KINDS if name not in own)

    @property
    def sound(self) -> str | None:
        """The choice that says that nothing is wrong. With several labels, choosing none does."""
        return self.choices[0] if self.task.kind == "probability" else self.functional

    @cached_property
    def harmless(self) -> frozenset[str]:
        """The kinds that do not make a cell defective, as broken fingers do not on a map."""
        legend = self.task.maps
        mapped = set(legend.classes) - set(legend.defects) if legend else ()
        return frozenset((*mapped, *self.light_kinds))

    def is_defective(self, kinds: Kinds) -> bool:
        """Whether any of these counts."""
        return not self.harmless.issuperset(kinds)

    def predicted(self, cell: dict[str, Any]) -> Kinds:
        """Name what the model found on a cell of a record, or what a person drew in its place."""
        if cell["dead"]:
            return (DEAD,)
        if "_drawing" in cell:
            return tuple(name for name in self.choices if name in cell["_paths"])
        if isinstance(cell["predicted"], str):
            found = [name for name in cell["predicted"].split(LABEL_SEPARATOR) if name]
        else:
            found = [name for name in cell.get("_paths", ()) if name in self.choices]
        kinds = tuple(name for name in found if name != self.sound)
        if cell[DEFECT_PROBABILITY] < self.threshold:
            return tuple(name for name in kinds if name in self.harmless)
        return kinds if self.is_defective(kinds) else (UNNAMED, *kinds)

    def offered(self, cell: dict[str, Any], by_light: Kinds = ()) -> list[int]:
        """Return the choices that the page starts a cell with. A model's classes have no `DEAD`."""
        if self.task.kind == "probability":
            return self.numbers((*self.predicted(cell), *by_light))
        return self.numbers(tuple(filter(None, cell["predicted"].split(LABEL_SEPARATOR))))

    def numbers(self, kinds: Kinds) -> list[int]:
        """Return the positions of a label's choices."""
        if kinds not in self._numbers:  # A site's cells have only a few different labels.
            self._numbers[kinds] = self._positions(kinds)
        return self._numbers[kinds].copy()

    @cached_property
    def _numbers(self) -> dict[Kinds, list[int]]:
        return {}

    def _positions(self, kinds: Kinds) -> list[int]:
        names = kinds or filter(None, [self.sound])
        # A label that was given under another model may name a kind that this one lacks.
        known = dict.fromkeys(name if name in self.choices else UNNAMED for name in names)
        return [self.choices.index(name) for name in known if name in self.choices]
