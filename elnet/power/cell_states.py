"""From linear light to each cell's curve: what lies in series, and why a cell is dim."""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from elnet.power.light import PARTS
from elnet.simulation.circuit import Wiring
from elnet.simulation.diode import (
    AMPERES,
    PHOTOCURRENT,
    SATURATION_CURRENT,
    SERIES_RESISTANCE,
    THERMAL_VOLTAGE,
    VOLTS,
    uniform_curve,
)

# Curves are tabulated behind these ohms. No current worth counting passes the last.
RESISTANCES = np.r_[0, np.geomspace(5e-4, 1e3, 72)]
# A cell's lit level is that of the parts which give this last share of its light.
LIT_SHARE = 0.3
# Sound cells are as uneven as the module's better ones, up to a scatter that rises with grain.
SOUND_PERCENTILE = 60
SMOOTH_SCATTER, SCATTER_PER_GRAIN, MAX_SCATTER = 0.02, 3.0, 0.25
# Cells that were sorted into one module differ by this much in their light.
SOUND_LEVEL = 0.88
# Between these levels, the pattern within a cell sinks into glare, and a whole string goes dark.
PATTERN_LEVELS, DARK_STRING_LEVELS = (0.1, 0.5), (0.25, 0.05)
# The least light that can be told from none.
FAINT = 0.01

_DEPTHS = np.array([NormalDist().inv_cdf((part + 0.5) / PARTS) for part in range(PARTS)])


@dataclass(frozen=True)
class CellLight:
    """A module's light, split into what is uneven within cells and what is uneven between them.

    Attributes:
        shares: ``(rows, cols, parts)`` light of each part, as a share of its cell's lit part's.
        level: ``(rows, cols)`` light of that lit part, as a share of a sound cell's, up to 1.
        shorted: ``(rows, cols)`` from 0 to 1, where 1 is a cell of a substring with no light.
    """

    shares: np.ndarray
    level: np.ndarray
    shorted: np.ndarray


def ramp(values: np.ndarray | float, ends: tuple[float, float]) -> np.ndarray:
    """Go evenly from 0 at the first end to 1 at the second, where a threshold would jump."""
    return np.asarray(np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1))


def split_light(parts: np.ndarray, grain: float, wiring: Wiring, allowance: float = 1) -> CellLight:
    """Compare each part with its cell, and each cell with the module.

    Args:
        parts: from `linear_light`.
        grain: the fine scatter of the linear light.
        wiring: how the cells are joined.
        allowance: a factor on how uneven a sound cell may be.
    """
    parts = parts + FAINT**2
    lit = _lit_level(parts)
    shares = parts / lit[..., None]
    is_shown = lit >= min(PATTERN_LEVELS[1], lit.max())
    scatter = allowance * min(SMOOTH_SCATTER + SCATTER_PER_GRAIN * grain, MAX_SCATTER)
    roughest = np.exp(scatter * _DEPTHS)
    sound = np.maximum(
        np.percentile(shares[is_shown], SOUND_PERCENTILE, axis=0), roughest / _lit_level(roughest)
    ).clip(max=1)
    level = lit * sound.mean() / SOUND_LEVEL
    shares = 1 - (1 - shares / sound).clip(min=0) * ramp(level, PATTERN_LEVELS)[..., None]
    shorted = np.zeros_like(level)
    for chains in wiring.substrings(*level.shape):
        tops = [min(1, np.percentile(level[cells], 90)) for cells in chains]
        for cells, top in zip(chains, tops, strict=True):
            shorted[cells] = ramp(max(tops), DARK_STRING_LEVELS)
            # Of two halves in parallel, the dimmer one lies behind a resistance.
            behind = 1 - (1 - top / max(tops)) * (1 - shorted[cells])
            shares[cells] *= behind[..., None]
            level[cells] = 1 - (1 - level[cells] / behind) * ramp(behind, PATTERN_LEVELS)
    return CellLight(shares, level.clip(FAINT**2, 1), shorted)


def series_curves(shares: np.ndarray, current: float) -> np.ndarray:
    """Return each cell's currents at `VOLTS`, given its parts' `shares` of light at `current`.

    A part with the share r of the lit part's light, where the lit part carries j, lies behind
    (Vt ln(1/r) + Rs j (1 − r)) / (j r). The parts of a cell are in parallel.
    """
    shares = shares.clip(1e-6, 1)
    lit_current = current * PHOTOCURRENT / shares.mean(axis=2, keepdims=True)
    drop = SERIES_RESISTANCE * lit_current * (1 - shares) - THERMAL_VOLTAGE * np.log(shares)
    steps = np.interp(drop / (lit_current * shares), RESISTANCES, np.arange(len(RESISTANCES)))
    below = np.minimum(steps.astype(int), len(RESISTANCES) - 2)
    rows, cols, parts = shares.shape
    first = below + len(RESISTANCES) * np.arange(rows * cols).reshape(rows, cols, 1)
    size = rows * cols * len(RESISTANCES)
    areas = np.bincount(first.ravel(), (1 - steps + below).ravel(), size)
    areas += np.bincount(first.ravel() + 1, (steps - below).ravel(), size)
    return np.asarray(areas.reshape(rows, cols, -1) @ _curves() / parts)


def junction_voltage(current: float, level: np.ndarray) -> np.ndarray:
    """Return the volts across a cell that gives `level` of a sound one's light at `current`."""
    return np.asarray(THERMAL_VOLTAGE * np.log(level * current * PHOTOCURRENT / SATURATION_CURRENT))


def cell_voltages(curves: np.ndarray, kept: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """Return ``(rows, cols, len(AMPERES))`` volts under light.

    Args:
        curves: from `series_curves`.
        kept: the share of its light that recombination leaves to each cell.
        leak: each cell's shunt, in siemens.
    """
    junction = VOLTS + curves * SERIES_RESISTANCE + THERMAL_VOLTAGE * np.log(kept)[..., None]
    amperes = curves - leak[..., None] * junction
    volts = junction - amperes * SERIES_RESISTANCE
    each = zip(*(one.reshape(-1, len(VOLTS))[:, ::-1] for one in (amperes, volts)), strict=True)
    return np.reshape([np.interp(AMPERES, *curve) for curve in each], (*kept.shape, -1))


def _lit_level(parts: np.ndarray) -> np.ndarray:
    """Go by light and not by area, so that a small lit piece is found as well as a large one."""
    above = parts[..., ::-1].cumsum(axis=-1)[..., ::-1] - parts
    weights = (LIT_SHARE * parts.sum(axis=-1, keepdims=True) - above).clip(0, parts)
    return np.asarray((weights * parts).sum(axis=-1) / weights.sum(axis=-1))


@cache
def _curves() -> np.ndarray:
    return np.array([uniform_curve(resistance) for resistance in RESISTANCES])
