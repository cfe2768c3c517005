"""A module of simulated cells: its light at any current, and the power that it has lost."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from elnet.io.images.pixels import resize_to
from elnet.simulation import diode
from elnet.simulation.cells.cell import iv_curve, simulate_cell
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.circuit import Wiring, module_loss
from elnet.simulation.modules.panel import Layout, Panel, empty_panel

# The dark current of an even cell is tabulated at these voltages across its junction.
_FORWARD_VOLTS = np.linspace(0, 0.8, 401)


@dataclass(frozen=True)
class SimulatedModule:
    """Cells of one design in a circuit. Arrays are ``(rows, cols)``, and strings run along x.

    Cells with equal `Damage` share one solve of the network. What changes a cell evenly needs no
    solve, so it is kept apart from the damage and may differ in every cell.

    Attributes:
        damages: each cell's `Damage`.
        recombination: a factor on each cell's saturation current.
        leakage: the siemens of an even shunt over a whole cell's area.
        dead: cells that give no light, as they or their bypass diode are shorted, or their half of
            a substring is open.
    """

    design: CellDesign
    layout: Layout
    wiring: Wiring
    damages: np.ndarray
    recombination: np.ndarray
    leakage: np.ndarray
    dead: np.ndarray

    @classmethod
    def sound(cls, design: CellDesign, layout: Layout, wiring: Wiring | None = None) -> Self:
        """Return a module of equal, sound cells, whose arrays are there to be changed."""
        grid = layout.rows, layout.cols
        wiring = wiring or Wiring.usual(*grid, is_cut=design.pieces > 1)
        damages = np.full(grid, Damage(), dtype=object)
        return cls(
            design, layout, wiring, damages, np.ones(grid), np.zeros(grid), np.zeros(grid, bool)
        )

    def loss(self) -> float:
        """Return the share of its peak power that it has lost, against equal, sound cells."""
        cells = zip(self.damages.flat, self.recombination.flat, self.leakage.flat, strict=True)
        curves = [_even_curve(iv_curve(self.design, damage), *even) for damage, *even in cells]
        sound = iv_curve(self.design, Damage())
        return module_loss(
            np.reshape(curves, (*self.dead.shape, -1)), self.wiring, sound, self.dead
        )

    def lit(self, current: float, side: int, random: np.random.Generator) -> Panel:
        """Return its linear light at a share of Isc, with whole cells ``side`` pixels high."""
        panel, places = empty_panel(self.layout, side, random)
        shares = self._shares_of_current()
        # The backsheet has no light of its own: it scatters that of the cells nearby.
        panel.image[:] *= resize_to(shares, panel.image.shape)
        for row, col in product(range(self.layout.rows), range(self.layout.cols)):
            own, light = current * shares[row, col], np.zeros_like(places[row][col])
            if own:
                light = simulate_cell(self.design, self.damages[row, col], random, own, side).light
                even = _even_light(own, self.recombination[row, col], self.leakage[row, col])
                light = shares[row, col] * even * self._mirrored(light, random)
            places[row][col][:] = light
        return panel

    def _shares_of_current(self) -> np.ndarray:
        """Two halves in parallel are taken to share alike, until one is open."""
        shares = 1.0 - self.dead
        for chains in self.wiring.substrings(*self.dead.shape):
            live = [cells for cells in chains if not self.dead[cells].all()]
            for cells in live:
                shares[cells] *= len(chains) / len(live)
        return shares

    def _mirrored(self, light: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Vary the cells that share a solve. A cut cell's chamfers stay on their side."""
        down, across = random.choice([-1, 1], 2)
        return light[::down, :: across if self.design.pieces == 1 else 1]


def _even_curve(curve: np.ndarray, recombination: float, leakage: float) -> np.ndarray:
    """Change a cell's curve under light by an even recombination and an even shunt."""
    volts = diode.VOLTS - diode.THERMAL_VOLTAGE * np.log(recombination)
    leaked = leakage * (volts + curve * diode.SERIES_RESISTANCE)
    return np.asarray(
        np.interp(diode.VOLTS, volts + leaked * diode.SERIES_RESISTANCE, curve - leaked)
    )


def _even_light(current: float, recombination: float, leakage: float) -> float:
    """Return the share of its light that a cell keeps. Only the diode's own current gives light."""
    amperes = current * diode.PHOTOCURRENT
    taken = diode.junction_current(_FORWARD_VOLTS, recombination)
    volts = np.interp(amperes, taken + leakage * _FORWARD_VOLTS, _FORWARD_VOLTS)
    sound = np.interp(amperes, diode.junction_current(_FORWARD_VOLTS), _FORWARD_VOLTS)
    return float(np.exp((volts - sound) / diode.THERMAL_VOLTAGE))
