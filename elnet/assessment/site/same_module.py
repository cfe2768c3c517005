"""Which photos show one module. Photos that are in doubt stay apart, and a note says why."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from elnet.assessment.changes import Change, State, has_healed, worse_cells
from elnet.assessment.defects import DIM
from elnet.assessment.site.likeness import Likeness, Pattern, compare
from elnet.assessment.site.photo_order import BY_CAMERA, BY_DATES, BY_NAMES, Order, order_of
from elnet.assessment.site.serials import why_not_unique
from elnet.errors import listing
from elnet.io.paths import natural_order
from elnet.power.dim_cells import MIN_CURRENT_RATIO
from elnet.reports.pictures.modules import PREVIEW
from elnet.reports.site.cell_data import Row

MAX_NAMED = 6
# A photo is compared with this many of the modules that share its serial number, the latest first.
MAX_CANDIDATES = 32
# The workbench concludes a site after each correction, and no picture has changed by then.
MAX_KEPT_COMPARISONS = 20_000
APART = "Each counts as a module of its own."


@dataclass(frozen=True)
class Merged:
    """The ``changes`` by the folder of each later photo, and ``notes`` for the user."""

    changes: dict[str, Change] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def merge(states: Sequence[State], folder: Path, grades: Sequence[str]) -> Merged:
    """Compare each photo of a module with the one before. ``grades`` go from best to worst."""
    by_serial = defaultdict(list)
    for state in states:
        if state.module.get("serial"):
            by_serial[state.module["serial"]].append(state)
    merged = Merged()
    for serial, own in by_serial.items():
        if len(own) > 1:
            one = _Serial(own, comparer(folder), grades)
            merged.changes.update(one.changes(serial))
            merged.notes.extend(f"Serial {serial}: {note}" for note in one.notes)
    return merged


def are_at_different_currents(first: Row, second: Row) -> bool:
    """Whether two photos are known to be so. A module's ``_current`` is a share of Isc, or None."""
    low, high = sorted(module.get("_current") or 0 for module in (first, second))
    return bool(low and high >= MIN_CURRENT_RATIO * low)


def by_place(modules: Sequence[Row]) -> list[list[Row]]:
    """Part rows that differ in what they say. A cell left empty differs from nothing."""
    places: list[tuple[Row, list[Row]]] = []
    for module in modules:
        said = _said_of(module)
        for known, own in places[-MAX_CANDIDATES:]:
            if known | said == said | known:
                known.update(said)
                own.append(module)
                break
        else:
            places.append((said, [module]))
    return [own for _, own in places]


class _Serial:
    """Parts the photos of one serial number into modules, by one kind of evidence after another."""

    def __init__(
        self,
        states: list[State],
        likeness: Callable[[Row, Row], Likeness],
        grades: Sequence[str],
    ) -> None:
        self.states, self._compare, self.grades = states, likeness, grades
        self.names = _short_names([state.module for state in states])
        self.notes: list[str] = []

    def changes(self, serial: str) -> Iterator[tuple[str, Change]]:
        if cause := why_not_unique(serial):
            self.notes.append(f"{self._named(self.states)} were not merged, as {cause}. {APART}")
            return
        for own in self._by_place():
            order = order_of([state.module for state in own])
            if order is None:
                self.notes.append(
                    f"{self._named(own)} were not merged, as their dates leave their order in "
                    f"doubt; give each a date as YYYY-MM-DD. {APART}"
                )
                continue
            for alike in self._by_cells([own[position] for position in order.positions], order):
                for series in self._by_damage(alike, order):
                    yield from self._linked(series, order)

    def likeness(self, first: State, second: State) -> Likeness:
        found, modules = self._compare(first.module, second.module), (first.module, second.module)
        has_one_grid = len({tuple(sorted((one["rows"], one["cols"]))) for one in modules}) == 1
        if not found.is_same and has_one_grid and are_at_different_currents(*modules):
            return replace(found, is_same=None)
        return found

    def _by_place(self) -> list[list[State]]:
        states = {state.module["folder"]: state for state in self.states}
        parted = by_place([state.module for state in self.states])
        places = [[states[module["folder"]] for module in own] for own in parted]
        if len(places) > 1:
            self.notes.append(
                f"{self._named([own[0] for own in places])} were not merged, as their rows "
                f"differ in string, position or nameplate power. {APART}"
            )
        return [own for own in places if len(own) > 1]

    def _by_cells(self, ordered: list[State], order: Order) -> list[list[State]]:
        """Add each photo to the module whose latest photo it is most like, if it is like any."""
        modules: list[list[State]] = []
        # Where the pictures cannot tell, more than a serial number must speak for a second photo.
        enough = (True,) if order.basis in (BY_CAMERA, BY_NAMES) else (True, None)
        for state in ordered:
            fits = [
                (likeness.score, own)
                for own in modules[-MAX_CANDIDATES:]
                if all(one.module["image"] != state.module["image"] for one in own)
                and (likeness := self.likeness(own[-1], state)).is_same in enough
            ]
            if fits:
                max(fits, key=lambda fit: fit[0])[1].append(state)
            else:
                modules.append([state])
        if len(modules) > 1:
            self.notes.append(
                f"{self._named([own[0] for own in modules])} were not merged, as their cells could "
                f"not be matched; check the serial numbers. {APART}"
            )
        return modules

    def _by_damage(self, series: list[State], order: Order) -> Iterator[list[State]]:
        """End a series at its worst photo, unless a repair explains that later ones are better."""
        while series:
            severity = [self.grades.index(state.module["grade"]) for state in series]
            end = len(series) - severity[::-1].index(max(severity))
            worst, latest = series[end - 1], series[-1]
            if worst is not latest:
                drop = (
                    f"{self._named([worst])} is {worst.module['grade']}, and "
                    f"{self._named([latest])} is {latest.module['grade']} though later by "
                    f"{order.basis}."
                )
                if self._is_repaired(worst, latest, order):
                    self.notes.append(f"{drop} It is taken as repaired: only the later counts.")
                    end = len(series)
                elif self._may_be_the_light(worst, latest):
                    self.notes.append(
                        f"{drop} Uneven light changes with the current and can recover, so only "
                        "the later counts. If their currents differ, give each in the site table."
                    )
                    end = len(series)
                else:
                    self.notes.append(
                        f"{drop} Damage does not heal, so they were not merged; check their dates "
                        f"and serial numbers. {APART}"
                    )
            yield series[:end]
            series = series[end:]

    def _is_repaired(self, worst: State, latest: State, order: Order) -> bool:
        likeness = self.likeness(worst, latest)
        is_sure = order.basis == BY_DATES and bool(likeness.is_same)
        had_repairable_fault = bool(worst.module.get("dead_substrings"))
        return is_sure and had_repairable_fault and not has_healed(worst, latest, likeness.turns)

    def _may_be_the_light(self, worst: State, latest: State) -> bool:
        if are_at_different_currents(worst.module, latest.module):
            return True
        is_uneven = any(DIM in label for label in worst.labels)
        return is_uneven and not has_healed(worst, latest, self.likeness(worst, latest).turns)

    def _linked(self, series: list[State], order: Order) -> Iterator[tuple[str, Change]]:
        links = [(old, new, self.likeness(old, new)) for old, new in pairwise(series)]
        if links and order.basis != BY_DATES:
            self.notes.append(
                f"{self._named(series)} are taken in that order, by {order.basis}, and "
                f"{self._named(series[-1:])} counts as the latest. Dates in the site table would "
                "settle the order."
            )
        if any(likeness.is_same is None for *_, likeness in links):
            self.notes.append(
                f"{self._named(series)} are taken for one module by the serial number alone, as "
                "the pictures show too little to check that."
            )
        for old, new, likeness in links:
            is_comparable = not are_at_different_currents(old.module, new.module)
            cells = worse_cells(old, new, likeness.turns) if is_comparable else None
            change = Change(old.module["folder"], order.is_dated, likeness.turns, cells)
            yield new.module["folder"], change

    def _named(self, states: Sequence[State]) -> str:
        return listing([self.names[state.module["folder"]] for state in states], MAX_NAMED)


def _said_of(module: Row) -> Row:
    """Where a module is and what it is rated at. Position ``01`` is position ``1``."""
    said = {key: natural_order(module[key]) for key in ("string", "position") if key in module}
    return said | ({"nameplate": module["nameplate"]} if "nameplate" in module else {})


def _short_names(modules: Sequence[Row]) -> dict[str, str]:
    """Name photos without the folders that they share, which are the sender's own business."""
    paths = [PureWindowsPath(module["image"]).parts for module in modules]
    folders = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = [*(len(set(column)) == 1 for column in folders), False].index(False)
    if len({parts[-1] for parts in paths}) == len(set(paths)):
        paths, shared = [parts[-1:] for parts in paths], 0
    return {
        module["folder"]: "/".join(parts[shared:])
        + (f" (module {module['number']})" if (module.get("number") or 1) > 1 else "")
        for module, parts in zip(modules, paths, strict=True)
    }


def comparer(folder: Path) -> Callable[[Row, Row], Likeness]:
    """Return a function that compares the pictures of two modules of an inspection."""

    def preview(module: Row) -> _Preview:
        path = folder.absolute() / "modules" / module["folder"] / PREVIEW
        modified = path.stat().st_mtime_ns if path.exists() else 0
        return _Preview(path, module["rows"], module["cols"], modified)

    return lambda first, second: _likeness(preview(first), preview(second))


@dataclass(frozen=True)
class _Preview:
    path: Path
    rows: int
    cols: int
    modified: int


@lru_cache(maxsize=MAX_KEPT_COMPARISONS)
def _likeness(first: _Preview, second: _Preview) -> Likeness:
    return compare(_pattern(first), _pattern(second))


@lru_cache(maxsize=MAX_CANDIDATES + 1)
def _pattern(preview: _Preview) -> Pattern:
    return Pattern.read(preview.path, preview.rows, preview.cols)
