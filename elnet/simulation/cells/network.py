"""Two sheets of resistors with a diode between them at every node, and their solution."""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads each of its parts when that is first used.

from elnet.simulation.diode import THERMAL_VOLTAGE

FRONT, REAR = 0, 1
MAX_STEPS = 60
# Newton's method stops once no node's current is out by this share of the usual one. A picture
# needs less than a curve does.
DARK_TOLERANCE, LIT_TOLERANCE = 4e-3, 2e-4


@dataclass(frozen=True)
class Solution:
    """The state of a `Network`.

    Attributes:
        potentials: ``(columns, rows, 2)`` volts of the front and the rear.
        volts: between the terminals.
        amperes: into the cell; negative where it delivers power.
        slope: the change of ``amperes`` with ``volts``.
        diodes: ``(columns, rows)`` amperes a square centimetre through the diodes, which glow.
    """

    potentials: np.ndarray
    volts: float
    amperes: float
    slope: float
    diodes: np.ndarray


@dataclass(frozen=True)
class Network:
    """A cell on a mesh of ``(columns, rows)``. Where there is a last axis, it is front and rear.

    Attributes:
        heights: of the rows, as shares of the side.
        areas: of the nodes, in square centimetres.
        down: siemens from each node to the one in the next row.
        across: siemens from each node to the one in the next column.
        contacts: siemens from each node to its sheet's terminal.
        series: ohm square centimetres in series with each diode.
        leak: siemens a square centimetre in parallel with each diode.
        saturation: the diodes' saturation current, in amperes a square centimetre.
    """

    heights: np.ndarray
    areas: np.ndarray
    down: np.ndarray
    across: np.ndarray
    contacts: np.ndarray
    series: np.ndarray
    leak: np.ndarray
    saturation: float

    def at_current(self, amperes: float) -> Solution:
        """Drive a current through the cell in the dark, as for an EL photo."""
        density = amperes / self.areas.sum()
        volts = THERMAL_VOLTAGE * np.log1p(density / self.saturation) + density * self.series.min()
        return self._solve(self._even(volts), volts, 0, DARK_TOLERANCE * density, amperes)

    def at_voltage(self, volts: float, photocurrent: float, near: Solution | None) -> Solution:
        """Hold the cell at a voltage, in light that gives so many amperes a square centimetre."""
        start = self._even(volts) if near is None else near.potentials
        return self._solve(start, volts, photocurrent, LIT_TOLERANCE * photocurrent, None)

    def _even(self, volts: float) -> np.ndarray:
        return np.broadcast_to([volts, 0.0], self.contacts.shape)

    def _solve(
        self, start: np.ndarray, volts: float, light: float, slack: float, amperes: float | None
    ) -> Solution:
        """Newton's method. Numbering the nodes down each column makes the matrix a narrow band."""
        sheets, feed = self._sheets(), self.contacts * (1, 0)
        potentials = start
        through, slope, _ = self._junctions(potentials, light)
        for _ in range(MAX_STEPS):
            band = sheets.copy(order="F")
            band[0] += np.repeat(slope.ravel(), 2)
            band[1, ::2] = -slope.ravel()
            offset = slope * (potentials[..., FRONT] - potentials[..., REAR]) - through
            sources = np.column_stack([(offset[..., None] * (1, -1)).ravel(), feed.ravel()])
            fixed, per_volt = scipy.linalg.solveh_banded(
                band, sources, overwrite_ab=True, lower=True, check_finite=False
            ).T
            gain, drawn = feed.ravel() @ (1 - per_volt), feed.ravel() @ fixed
            if amperes is not None:
                volts = (amperes + drawn) / gain
            potentials = (fixed + volts * per_volt).reshape(feed.shape)
            expected = slope * (potentials[..., FRONT] - potentials[..., REAR]) - offset
            through, slope, diodes = self._junctions(potentials, light)
            if (np.abs(through - expected) < slack * self.areas).all():
                return Solution(potentials, volts, gain * volts - drawn, gain, diodes)
        raise ArithmeticError("the cell's network did not settle")

    def _sheets(self) -> np.ndarray:
        """Return the resistors' conductance matrix, in LAPACK's lower band form."""
        column = self.contacts[0].size
        band = np.zeros((column + 1, self.contacts.size), order="F")
        band[0] = self.contacts.ravel()
        for apart, links in ((2, self.down.ravel()), (column, self.across.ravel())):
            band[0] += links + np.roll(links, apart)
            band[apart] -= links
        return band

    def _junctions(
        self, potentials: np.ndarray, light: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each node's amperes from front to rear, their slope, and its diode's density.

        This is the single-diode equation, solved exactly by Wright's omega function.
        """
        drop = potentials[..., FRONT] - potentials[..., REAR]
        divider = 1 + self.series * self.leak
        source, behind = (drop + self.series * light) / divider, self.series / divider
        unit = THERMAL_VOLTAGE / behind
        omega = scipy.special.wrightomega(np.log(self.saturation / unit) + source / THERMAL_VOLTAGE)
        diodes = unit * omega
        through = (drop - source + behind * diodes) / self.series
        slope = (1 - 1 / (divider * (1 + omega))) / self.series
        return self.areas * through, self.areas * slope, diodes
