"""Putting the photos of one module in the order in which they were taken."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import PureWindowsPath
from typing import Any

from elnet.io.paths import natural_order, words_in
from elnet.io.tables.dates import ORDERS, Moment, only_meaning
from elnet.reports.site.cell_data import Row

_EVENT = r"(hail|storm|test|load|stress|repair|transport|install(ation)?|el)?"
EARLY = re.compile(rf"(before|pre){_EVENT}|prior|initial|baseline|vor(her)?|avant|antes|prima|voor")
LATE = re.compile(rf"(after|post){_EVENT}|final|later|nach(her)?|apr[eè]s|despu[eé]s|depois|dopo")
BY_DATES, BY_CAMERA = "their dates", "the camera's clock"
BY_WORDS, BY_NAMES = "the words for before and after in their names", "their names alone"


@dataclass(frozen=True)
class Order:
    """The positions of some photos from the first taken to the last, and what shows that order."""

    positions: list[int]
    basis: str

    @property
    def is_dated(self) -> bool:
        """Whether times show it, and not just names."""
        return self.basis in (BY_DATES, BY_CAMERA)


def order_of(modules: Sequence[Row]) -> Order | None:
    """Order a module's photos. None if dates are given that leave their order in doubt.

    A module's ``_readings`` are those of its date in the site table, if it has one.
    """
    readings = [module.get("_readings") for module in modules]
    orders = []
    for form in ORDERS:
        moments = [only_meaning(one) or one.get(form) if one else None for one in readings]
        if all(moment or one is None for moment, one in zip(moments, readings, strict=True)):
            orders.append(_order(modules, moments))
    return orders[0] if orders and all(order == orders[0] for order in orders) else None


def _order(modules: Sequence[Row], moments: Sequence[Moment | None]) -> Order | None:
    # The user's dates come first, as a camera's clock is often wrong.
    clues: list[tuple[str, Sequence[Any]]] = [
        (BY_DATES, [moment and moment.day for moment in moments]),
        (BY_DATES, [moment and moment.clock for moment in moments]),
        (BY_CAMERA, [module.get("captured") or None for module in modules]),
        (BY_WORDS, stages([module["image"] for module in modules])),
        (BY_NAMES, [(natural_order(module["image"]), n) for n, module in enumerate(modules)]),
    ]
    if not all(moments):  # Times of day mean nothing without their days.
        del clues[:2]
    runs, weakest = [list(range(len(modules)))], BY_DATES
    for basis, values in clues:
        finer = [part for run in runs for part in _parted(run, values.__getitem__)]
        runs, weakest = finer, basis if len(finer) > len(runs) else weakest
    positions = [position for (position,) in runs]
    days = [moment.day for position in positions if (moment := moments[position])]
    return Order(positions, weakest) if all(a <= b for a, b in pairwise(days)) else None


def _parted(tied: list[int], value: Callable[[int], Any]) -> list[list[int]]:
    """Sort photos by a clue that all of them have. Those that it does not part stay together."""
    if any(value(position) is None for position in tied):
        return [tied]
    return [list(run) for _, run in groupby(sorted(tied, key=value), key=value)]


def stages(images: Sequence[str]) -> list[int]:
    """Return -1 for a path that says before, 1 for after, and else 0. The innermost word holds."""
    paths = [PureWindowsPath(image).parts for image in images]
    words = [[word for part in parts for word in words_in(part)] for parts in paths]
    # What all the paths begin with, such as a folder "post storm", says nothing of their order.
    alike = [len(set(column)) == 1 for column in zip(*words, strict=False)]
    shared = [*alike, False].index(False)
    signs = [
        [bool(LATE.fullmatch(word)) - bool(EARLY.fullmatch(word)) for word in own[shared:]]
        for own in words
    ]
    return [next(filter(None, reversed(own)), 0) for own in signs]
