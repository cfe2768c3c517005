"""A module as an electrical circuit: cells in substrings, each behind a bypass diode."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from elnet.geometry.grid.usual_grids import BACK_CONTACT_STRINGS, usual_substrings
from elnet.simulation.diode import AMPERES, BREAKDOWN_VOLTAGE, uniform_curve, voltages

BYPASS_DROP = 0.4
# That of SunPower's cells, by PVMismatch.
BACK_CONTACT_BREAKDOWN = -5.5


@dataclass(frozen=True)
class Wiring:
    """How a module's cells are joined. A string is a line of cells along its long side.

    Attributes:
        strings: the number of strings behind each bypass diode. Empty if it has no diodes.
        is_cut: whether it is wired as two halves in parallel.
        breakdown_voltage: the reverse voltage, below zero, at which a cell passes any current.
    """

    strings: tuple[int, ...]
    is_cut: bool = False
    breakdown_voltage: float = BREAKDOWN_VOLTAGE

    @classmethod
    def usual(cls, rows: int, cols: int, is_cut: bool = False) -> Self:
        """Return the wiring that most modules with this grid have."""
        strings = usual_substrings(rows, cols, is_cut)
        breakdown = BACK_CONTACT_BREAKDOWN if strings == BACK_CONTACT_STRINGS else BREAKDOWN_VOLTAGE
        return cls(strings, is_cut, breakdown)

    def fits(self, rows: int, cols: int) -> bool:
        """Whether it accounts for every string of this grid."""
        return not self.strings or sum(self.strings) == min(rows, cols)

    def substrings(self, rows: int, cols: int) -> list[list[tuple[slice, slice]]]:
        """Return the cells behind each diode, as the one or two chains that are in parallel."""
        if not self.fits(rows, cols):
            raise ValueError(f"{self.strings} strings do not make a module of {rows}×{cols} cells")
        if not self.strings:
            return [[np.s_[:, :]]]
        length = max(rows, cols)
        ends = (0, length // 2, length) if self.is_cut else (0, length)
        halves = [slice(*bounds) for bounds in pairwise(ends)]
        groups = [slice(*bounds) for bounds in pairwise(accumulate(self.strings, initial=0))]
        return [
            [(group, half) if rows <= cols else (half, group) for half in halves]
            for group in groups
        ]


def module_loss(
    curves: np.ndarray,
    wiring: Wiring,
    sound: np.ndarray | None = None,
    dead: np.ndarray | None = None,
) -> float:
    """Return the share of its peak power, from 0 to 1, that a module has lost.

    Args:
        curves: ``(rows, cols, len(VOLTS))`` currents under light, scaled to a whole cell's area.
        wiring: how the cells are joined.
        sound: the curve of a sound cell of this module, if it is not `uniform_curve`'s.
        dead: ``(rows, cols)`` cells that give no light; see `peak_power`.
    """
    sound_volts = voltages(uniform_curve() if sound is None else sound)
    volts = voltages(curves)
    full = peak_power(np.broadcast_to(sound_volts, volts.shape), wiring)
    return float(np.clip(1 - peak_power(volts, wiring, dead) / full, 0, 1))


def peak_power(volts: np.ndarray, wiring: Wiring, dead: np.ndarray | None = None) -> float:
    """Return a module's watts as if its cells were whole, from their voltages at `AMPERES`.

    The current passes a `dead` cell in a string that glows, so that cell is shorted. A dead half
    beside one that glows is open, as a short would have darkened both.
    """
    rows, cols = volts.shape[:2]
    dead = np.zeros((rows, cols), bool) if dead is None else dead
    volts = np.maximum(volts, wiring.breakdown_voltage)
    volts[dead] = 0
    floor = -BYPASS_DROP if wiring.strings else -np.inf
    total = np.zeros_like(AMPERES)
    for chains in wiring.substrings(rows, cols):
        live = [volts[cells].sum(axis=(0, 1)) for cells in chains if not dead[cells].all()]
        if live:
            total += _in_parallel(live, len(chains)).clip(min=floor)
    return float((AMPERES * total).max())


def _in_parallel(live: list[np.ndarray], count: int) -> np.ndarray:
    """Return the voltage across `count` chains, of which only the `live` ones carry current."""
    if count == 1:
        return live[0]
    steps = np.unique(np.maximum(np.concatenate([*live, [-BYPASS_DROP]]), -BYPASS_DROP))
    currents = sum(np.interp(steps, chain[::-1], AMPERES[::-1]) for chain in live) / count
    return np.asarray(np.interp(AMPERES, np.flip(currents), steps[::-1]))
