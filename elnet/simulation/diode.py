"""The one solar cell that both the simulator and the estimate of loss are built on."""

import numpy as np
from numpy.typing import ArrayLike

# A whole crystalline silicon cell of about 5 W at 25 °C, in amperes, volts and ohms. Losses are
# relative, and change little with these.
PHOTOCURRENT, SATURATION_CURRENT, THERMAL_VOLTAGE = 9.7, 1.0e-10, 0.0262
SERIES_RESISTANCE, SHUNT_RESISTANCE = 0.0045, 20.0
# Bishop's (1988) avalanche term, which sets how much a weak cell passes in reverse.
BREAKDOWN_FACTOR, BREAKDOWN_VOLTAGE, BREAKDOWN_EXPONENT = 1e-4, -20.0, 3.3

# Curves are tabulated here: a cell's at these voltages, and a string's at these currents.
VOLTS = np.r_[np.linspace(-19, -1, 19), np.linspace(-0.95, 0.4, 28), np.linspace(0.41, 0.75, 69)]
AMPERES = np.linspace(-0.3, 1.02, 265) * PHOTOCURRENT
_ACROSS_JUNCTION = np.r_[np.linspace(-19.9, 0.3, 400), np.linspace(0.301, 0.8, 1000)]


def junction_current(
    volts: ArrayLike, recombination: ArrayLike = 1.0, shunt: ArrayLike = SHUNT_RESISTANCE
) -> np.ndarray:
    """Return the amperes that a whole cell's junction takes in the dark, at `volts` across it."""
    across = np.asarray(volts)
    avalanche = BREAKDOWN_FACTOR * (1 - across / BREAKDOWN_VOLTAGE) ** -BREAKDOWN_EXPONENT
    diode = np.multiply(recombination, SATURATION_CURRENT) * np.expm1(across / THERMAL_VOLTAGE)
    return np.asarray(diode + across / shunt + avalanche * across / SHUNT_RESISTANCE)


def uniform_curve(
    resistance: float = 0.0, recombination: float = 1.0, shunt: float = SHUNT_RESISTANCE
) -> np.ndarray:
    """Return the current under light, at each of `VOLTS`, of a cell that is alike all over.

    Args:
        resistance: ohms in series, beyond those of a sound cell.
        recombination: a factor on the saturation current.
        shunt: ohms in parallel.
    """
    amperes = PHOTOCURRENT - junction_current(_ACROSS_JUNCTION, recombination, shunt)
    volts = _ACROSS_JUNCTION - amperes * (SERIES_RESISTANCE + resistance)
    return np.asarray(np.interp(VOLTS, volts, amperes))


def voltages(curves: np.ndarray) -> np.ndarray:
    """Turn curves of current at `VOLTS`, along the last axis, into voltages at `AMPERES`."""
    rising = curves.reshape(-1, len(VOLTS))[:, ::-1]
    falling_volts = VOLTS[::-1].copy()
    volts = [np.interp(AMPERES, curve, falling_volts) for curve in rising]
    return np.reshape(volts, (*curves.shape[:-1], len(AMPERES)))
