"""A module as an electrical circuit: cells in substrings, each behind a bypass diode."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from elnet.features.dead import substrings

# A whole crystalline silicon cell of about 5 W at 25 °C, in amperes, volts and ohms. Losses are
# relative, and change little with these.
PHOTOCURRENT, SATURATION_CURRENT, THERMAL_VOLTAGE = 9.7, 1.0e-10, 0.0262
SERIES_RESISTANCE, SHUNT_RESISTANCE = 0.0045, 20.0
# Bishop's (1988) avalanche term, which sets how much a weak cell passes in reverse.
BREAKDOWN = {"breakdown_factor": 1e-4, "breakdown_voltage": -20.0, "breakdown_exp": 3.3}
BYPASS_DROP = 0.4
# In ohms: no current worth counting passes this.
CUT_OFF = 1e3

# Curves are tabulated here: a cell's at these voltages, and a string's at these currents.
VOLTS = np.r_[np.linspace(-19, -1, 19), np.linspace(-0.95, 0.4, 28), np.linspace(0.41, 0.75, 69)]
AMPERES = np.linspace(-0.3, 1.02, 265) * PHOTOCURRENT


@dataclass(frozen=True)
class Circuit:
    """The state of a module's cells.

    Attributes:
        shares: ``(rows, cols, 2)`` darkened and inactive shares of each cell.
        dead: ``(rows, cols)`` cells that give no light at all.
        is_cut: whether it is wired as two halves in parallel.
    """

    shares: np.ndarray
    dead: np.ndarray
    is_cut: bool

    def loss(self, resistance: float) -> float:
        """Return the share of its peak power that it has lost against a sound module.

        Args:
            resistance: in ohms for a whole cell's area, behind which its darkened parts lie.
        """
        if not (self.shares.any() or self.dead.any()):
            return 0.0
        cells = self.dead.size / (2 if self.is_cut else 1)
        return float(np.clip(1 - self._peak_power(resistance) / (cells * _sound_power()), 0, 1))

    def _peak_power(self, resistance: float) -> float:
        """Solve it as if its cells were whole. Cut ones only scale the current of each half."""
        volts = np.tile(_sound_voltages(), (*self.dead.shape, 1))
        curves = np.array([_currents(extra) for extra in (0, resistance, CUT_OFF)])
        for place in map(tuple, np.argwhere(self.shares.any(axis=2))):
            # The parts of a cell are in parallel.
            volts[place] = _voltages(
                np.r_[1 - self.shares[place].sum(), self.shares[place]] @ curves
            )
        # The current passes a dark cell in a string that glows, so it is shorted.
        volts[self.dead] = 0
        rows, cols = self.dead.shape
        behind_diodes = list(substrings(rows, cols, False).values())
        if not behind_diodes:  # A mini-module has none.
            return float((AMPERES * volts.sum(axis=(0, 1))).max()) / (2 if self.is_cut else 1)
        total = sum(self._substring(volts[cells], self.dead[cells]) for cells in behind_diodes)
        return float((AMPERES * total).max())

    def _substring(self, volts: np.ndarray, dead: np.ndarray) -> np.ndarray:
        """Return the voltage across one bypass diode at each of `AMPERES`."""
        count, along = 2 if self.is_cut else 1, int(dead.shape[1] > dead.shape[0])
        halves = zip(*(np.array_split(one, count, along) for one in (volts, dead)), strict=True)
        # A dark half beside one that glows is open: a short would have darkened both.
        live = [half.sum(axis=(0, 1)) for half, is_dead in halves if not is_dead.all()]
        if not live:
            return np.zeros_like(AMPERES)
        if count == 1:
            return np.asarray(live[0].clip(min=-BYPASS_DROP))
        steps = np.unique(np.r_[-BYPASS_DROP, np.concatenate(live).clip(min=-BYPASS_DROP)])
        currents = sum(np.interp(steps, half[::-1], AMPERES[::-1]) for half in live) / count
        return np.asarray(np.interp(AMPERES, np.flip(currents), steps[::-1]))


@cache
def _currents(resistance: float) -> np.ndarray:
    """Return a whole cell's current at each of `VOLTS`, with this much more in series."""
    from pvlib.singlediode import bishop88  # It takes a second to load.

    across_diode = np.r_[np.linspace(-19.9, 0.3, 400), np.linspace(0.301, 0.75, 1500)]
    amperes, volts, _ = bishop88(
        across_diode,
        PHOTOCURRENT,
        SATURATION_CURRENT,
        SERIES_RESISTANCE + resistance,
        SHUNT_RESISTANCE,
        THERMAL_VOLTAGE,
        **BREAKDOWN,
    )
    return np.asarray(np.interp(VOLTS, volts, amperes))


def _voltages(currents: np.ndarray) -> np.ndarray:
    """Turn a curve at `VOLTS` into one at `AMPERES`."""
    return np.asarray(np.interp(AMPERES, currents[::-1], VOLTS[::-1]))


@cache
def _sound_voltages() -> np.ndarray:
    return _voltages(_currents(0))


@cache
def _sound_power() -> float:
    return float((AMPERES * _sound_voltages()).max())
