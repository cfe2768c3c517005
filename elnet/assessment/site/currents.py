"""Photos of one module at different currents, which are one look at it and no before and after."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from elnet.assessment.site.photo_order import order_of, stages
from elnet.assessment.site.same_module import are_at_different_currents, by_place, comparer
from elnet.assessment.site.serials import why_not_unique
from elnet.reports.site.cell_data import Row

# Photos are taken at night, so one visit may run past midnight.
ONE_VISIT = timedelta(days=1)


@dataclass(frozen=True)
class Companion:
    """A photo that goes with another one at a higher current, by which its module is counted.

    Attributes:
        main: the folder of that other photo.
        turns: the quarter turns, anticlockwise, that bring this one to lie as that one does.
        is_matched: whether their cells show them to be one module, and not only their serial.
    """

    main: str
    turns: int
    is_matched: bool


def companions(modules: Sequence[Row], folder: Path) -> dict[str, Companion]:
    """Find the companions among modules that have their site's columns and their ``_current``."""
    by_serial = defaultdict(list)
    for module in modules:
        if module.get("serial") and module["_current"] and not why_not_unique(module["serial"]):
            by_serial[module["serial"], *sorted((module["rows"], module["cols"]))].append(module)
    found, likeness = {}, comparer(folder)
    for place in (place for own in by_serial.values() for place in by_place(own)):
        for low, high in (pair for visit in _visits(place) for pair in _pairs(visit)):
            alike = likeness(low, high)
            found[low["folder"]] = Companion(high["folder"], alike.turns, bool(alike.is_same))
    return found


def lowest_of_each(found: Mapping[str, Companion], modules: Mapping[str, Row]) -> dict[str, str]:
    """Return, by each main photo's folder, that of its companion with the lowest current."""
    falling = sorted(found, key=lambda name: -modules[name]["_current"])
    return {found[name].main: name for name in falling}


def _visits(modules: list[Row]) -> Iterator[list[Row]]:
    """Part photos that their days, or words such as "before" and "after", set apart."""
    by_stage = defaultdict(list)
    for module, stage in zip(modules, stages([one["image"] for one in modules]), strict=True):
        by_stage[stage].append(module)
    for own in by_stage.values():
        visits: list[list[Row]] = []
        for module in _in_order(own):
            if not visits or _are_days_apart(visits[-1][0], module):
                visits.append([])
            visits[-1].append(module)
        yield from visits


def _in_order(modules: list[Row]) -> list[Row]:
    order = order_of(modules)
    return [modules[position] for position in order.positions] if order else modules


def _are_days_apart(first: Row, second: Row) -> bool:
    # The user's dates come first, as a camera's clock is often wrong.
    for key in ("_date", "captured"):
        if first.get(key) and second.get(key):
            try:
                one, other = (date.fromisoformat(own[key][:10]) for own in (first, second))
            except ValueError:  # An ambiguous date stays as it was written.
                return bool(first[key].split()[0] != second[key].split()[0])
            return abs(one - other) > ONE_VISIT
    return False


def _pairs(visit: list[Row]) -> Iterator[tuple[Row, Row]]:
    """Pair each photo at a lower current with one at the highest: in turn, or else the last."""
    highest = max(visit, key=lambda module: module["_current"])
    lows = [module for module in visit if are_at_different_currents(module, highest)]
    highs = [module for module in visit if not are_at_different_currents(module, highest)]
    return zip(lows, highs if len(highs) == len(lows) else highs[-1:] * len(lows), strict=True)
