"""A module's loss of power from its light, with no baseline to compare with.

The loss is worked out once for the likeliest reading of the photo, and again with each thing that
is not known at its ends. Those differences, added in quadrature, make the interval.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from elnet.power import explanations
from elnet.power.cell_states import (
    CellLight,
    cell_voltages,
    series_curves,
    split_light,
    without_wafer,
)
from elnet.power.conditions import Conditions as Conditions
from elnet.power.dim_cells import (
    LIKELY,
    MILD,
    MIN_CURRENT_RATIO,
    SEVERE,
    Belief,
    from_one_photo,
    from_two_photos,
)
from elnet.power.light import ModuleLight
from elnet.power.linear import SRGB_GAMMA, Response, guess_response, linear_light
from elnet.simulation.circuit import Wiring, peak_power
from elnet.simulation.diode import AMPERES, BREAKDOWN_VOLTAGE, uniform_curve, voltages

LOSS_COLUMNS = ("estimated_loss_percent", "estimated_loss_low", "estimated_loss_high")
# IEC TS 60904-13 asks for Isc and a tenth of it, and most photos are taken near Isc.
USUAL_CURRENT, LOW_CURRENT = 1.0, 0.2
# Cells look dim mostly at a low current, so an unknown one is taken as this for their shunts.
USUAL_SHUNT_CURRENT = 0.5
# The glare, and the unevenness of a sound cell, lie within these factors of their estimates.
GLARE_FACTORS, UNSEEN_GLARE_FACTORS = (0.5, 2.0), (0.0, 4.0)
LEAST_ALLOWANCE, MOST_ALLOWANCE = 0.4, 1.8
# The more of a module is at the sensor's limit, the further past that limit it may be.
OVERFLOW_PER_CLIPPED = 3
# For what the model leaves out: at each of these losses, so many points below and above. Faults
# at the rim of a cell, or alike in all cells, are partly hidden, so there is more room above.
MARGIN_LOSSES, MARGINS_BELOW, MARGINS_ABOVE = (0, 5, 50, 100), (1, 2.5, 6, 3), (1.2, 5, 6, 3)
# A cell is called dim under this share of a sound cell's light. No loss depends on that.
DIM_LEVEL = 0.55

_SOUND_VOLTS = voltages(uniform_curve())


@dataclass(frozen=True, eq=False)
class Loss:
    """In percent of what the module would give with sound cells. Arrays are ``(rows, cols)``.

    Attributes:
        cell_light: each cell's mean linear light, where the module's brighter cells have 1.
        cell_loss_percent: what each cell would have lost of its own peak power, on its own.
        is_dim: cells whose brightest part is dim too.
        assumed: sentences on what was not known, and what was taken for it.
        would_narrow: sentences on what would narrow the interval, the most useful first.
        dim_causes: sentences on the likely causes of the dim cells, if there are any.
    """

    percent: float
    low: float
    high: float
    cell_light: np.ndarray
    cell_loss_percent: np.ndarray
    is_dim: np.ndarray
    assumed: tuple[str, ...]
    would_narrow: tuple[str, ...]
    dim_causes: tuple[str, ...]

    @property
    def columns(self) -> dict[str, float]:
        """The estimate and its interval, under the names of `LOSS_COLUMNS`."""
        return dict(zip(LOSS_COLUMNS, (self.percent, self.low, self.high), strict=True))


@dataclass(frozen=True)
class _Reading:
    """One way to read the photos. There is a response for each."""

    responses: tuple[Response, ...]
    wiring: Wiring
    current: float
    shunt_current: float
    resistive: float
    glare: float = 1
    allowance: float = 1
    overflow: float = 1
    belief: Belief = LIKELY

    @property
    def of_light(self) -> object:
        """All that the cells' light depends on."""
        return self.responses, self.glare, self.allowance, self.overflow


class _Photos:
    """One photo of a module, or two with the higher current first, and what a person corrected."""

    def __init__(
        self, photos: list[tuple[ModuleLight, Conditions]], cleared: np.ndarray, dead: np.ndarray
    ) -> None:
        self.photos, self.cleared, self.dead = photos, cleared, dead
        self._split: dict[object, list[CellLight]] = {}
        self._curves: dict[object, np.ndarray] = {}

    def cells(self, reading: _Reading) -> list[CellLight]:
        if (key := reading.of_light) not in self._split:
            self._split[key] = [
                self._cells(light, known.black, response, reading)
                for (light, known), response in zip(self.photos, reading.responses, strict=True)
            ]
        return self._split[key]

    def _cells(
        self, light: ModuleLight, black: float | None, response: Response, reading: _Reading
    ) -> CellLight:
        gamma = {"linear": 1.0, "srgb": SRGB_GAMMA}.get(str(response)) or float(response)
        parts = linear_light(light, response, black, reading.glare, reading.overflow)
        cells = split_light(parts, gamma * light.grain, reading.wiring, reading.allowance)
        cells.shares[self.cleared], cells.level[self.cleared] = 1, 1
        cells.shorted[self.cleared] = 0
        return cells

    def volts(self, reading: _Reading) -> np.ndarray:
        first, *second = self.cells(reading)
        if second:
            currents = reading.current, self.photos[1][1].current or LOW_CURRENT
            dimming = from_two_photos((first, second[0]), currents, reading.belief)
        else:
            dimming = from_one_photo(first, reading.shunt_current, reading.belief)
        if (key := (reading.of_light, reading.resistive, reading.current)) not in self._curves:
            shares = without_wafer(first.shares, reading.resistive)
            self._curves[key] = series_curves(shares, reading.current)
        volts = cell_voltages(self._curves[key], dimming.kept, dimming.leak)
        return volts * (1 - first.shorted[..., None]) if first.shorted.any() else volts

    def percent(self, volts: np.ndarray, wiring: Wiring) -> float:
        kept = peak_power(volts, wiring, self.dead) / _sound_power(volts.shape, wiring)
        return min(max(100 * (1 - kept), 0.0), 100.0)


@lru_cache(maxsize=64)
def _sound_power(shape: tuple[int, ...], wiring: Wiring) -> float:
    return peak_power(np.broadcast_to(_SOUND_VOLTS, shape), wiring)


def estimate_loss(
    light: ModuleLight,
    conditions: Conditions | None = None,
    *,
    cleared: Iterable[int] = (),
    dead: np.ndarray | None = None,
    other: tuple[ModuleLight, Conditions, int] | None = None,
) -> Loss:
    """Estimate what a module has lost of its peak power, and how sure that is.

    Args:
        light: from `measure_light`.
        conditions: what is known of the photo and the module.
        cleared: the cells, counted from 0 in reading order, that a person called sound.
        dead: ``(rows, cols)`` cells that a person called dead, whatever their light. Cells that
            are dark in the photo need no flag, and a flag from a threshold makes the loss jump.
        other: a photo of the same module at another current, and the quarter turns
            anticlockwise that bring it to lie like this one. It is used if both currents are
            known, and one is at least twice the other.
    """
    known = conditions or Conditions()
    is_cleared = np.zeros(light.grid, bool)
    is_cleared.flat[list(cleared)] = True
    is_dead = np.zeros(light.grid, bool) if dead is None else np.reshape(dead, light.grid) > 0
    photos = _Photos(_by_current(light, known, other), is_cleared, is_dead)
    if known.wiring is not None and not known.wiring.fits(*light.grid):
        known = replace(known, wiring=None)
    likely, doubts = _readings(photos.photos, known.wiring)

    volts = photos.volts(likely)
    percent = photos.percent(volts, likely.wiring)
    ranges = {}
    for name, readings in doubts.items():
        moves = [photos.percent(photos.volts(one), one.wiring) - percent for one in readings]
        ranges[name] = (min(0, *moves), max(0, *moves))
    margin = [np.interp(percent, MARGIN_LOSSES, one) for one in (MARGINS_BELOW, MARGINS_ABOVE)]
    down, up = np.hypot(np.linalg.norm(list(ranges.values()), axis=0), margin)

    own = [one for one, _ in photos.photos].index(light)
    levels = [cells.level for cells in photos.cells(likely)]
    is_dim = (levels[own] < DIM_LEVEL) & ~is_dead
    kept = (AMPERES * volts).max(axis=2) / (AMPERES * _SOUND_VOLTS).max() * ~is_dead
    percent, low, high = np.clip([percent, percent - down, percent + up], 0, 100).round(2).tolist()
    return Loss(
        percent,
        low,
        high,
        cell_light=linear_light(light, likely.responses[own], known.black).mean(axis=2).round(3),
        cell_loss_percent=(100 * (1 - kept)).clip(0, 100).round(2),
        is_dim=is_dim,
        assumed=explanations.assumed(light, known, likely.responses[own], is_dim, len(levels)),
        would_narrow=explanations.would_narrow(ranges, len(levels)),
        dim_causes=explanations.dim_causes(is_dim, levels),
    )


def _by_current(
    light: ModuleLight, known: Conditions, other: tuple[ModuleLight, Conditions, int] | None
) -> list[tuple[ModuleLight, Conditions]]:
    """Return the photos that can be used, the one at the higher current first."""
    if other is not None and known.current and other[1].current:
        second, ratio = other[0].turned(other[2]), known.current / other[1].current
        if second.grid == light.grid and max(ratio, 1 / ratio) >= MIN_CURRENT_RATIO:
            return [(light, known), (second, other[1])][:: 1 if ratio > 1 else -1]
    return [(light, known)]


def _readings(
    photos: list[tuple[ModuleLight, Conditions]], wiring: Wiring | None
) -> tuple[_Reading, dict[str, list[_Reading]]]:
    """Return the likeliest reading, and the other ones that each unknown allows."""
    light, known = photos[0]
    responses, lowest, highest = zip(*(_responses(*photo) for photo in photos), strict=True)
    likely = _Reading(
        responses,
        wiring or Wiring.usual(*light.grid, light.is_cut),
        known.current or USUAL_CURRENT,
        known.current or USUAL_SHUNT_CURRENT,
        # A dip needs more resistance at a lower current, so it is more likely the wafer's.
        resistive=min(1, known.current or USUAL_CURRENT) ** 0.5,
    )
    glares = UNSEEN_GLARE_FACTORS if light.halo is None else GLARE_FACTORS
    doubts = {
        "glare": [replace(likely, glare=factor) for factor in glares],
        "grain": [
            replace(likely, allowance=MOST_ALLOWANCE, resistive=likely.resistive / 2),
            replace(likely, allowance=LEAST_ALLOWANCE, resistive=likely.resistive**0.5),
        ],
        "dim": [
            replace(likely, belief=MILD, shunt_current=known.current or LOW_CURRENT),
            replace(likely, belief=SEVERE, shunt_current=likely.current),
        ],
    }
    if light.clipped:
        doubts["exposure"] = [replace(likely, overflow=1 + OVERFLOW_PER_CLIPPED * light.clipped)]
    if lowest != highest:
        doubts["response"] = [replace(likely, responses=ends) for ends in (lowest, highest)]
    if known.current is None:
        doubts["current"] = [replace(likely, current=LOW_CURRENT)]
    if wiring is None and likely.wiring.breakdown_voltage != BREAKDOWN_VOLTAGE:
        ordinary = replace(likely.wiring, breakdown_voltage=BREAKDOWN_VOLTAGE)
        doubts["wiring"] = [replace(likely, wiring=ordinary)]
    return likely, doubts


def _responses(light: ModuleLight, known: Conditions) -> tuple[Response, Response, Response]:
    if known.response is not None:
        return known.response, known.response, known.response
    guess = guess_response(light, known.black)
    return guess.gamma, guess.low, guess.high
