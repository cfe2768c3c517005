"""From linear light to each cell's curve: what lies in series, and why a cell is dim."""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist, fmean

import numpy as np

from elnet.features.percentiles import percentile
from elnet.power.light import PARTS
from elnet.power.linear import BRIGHT_PERCENTILE
from elnet.power.ramp import ramp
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
# Cells this near to the brighter ones count as equal. Sound ones differ by more: a module's cells
# are sorted by their current, and not by their light.
EQUAL_LEVEL, SOUND_LEVEL = 0.95, 0.88
# Between these levels, the pattern within a cell sinks into glare, and a whole string goes dark.
PATTERN_LEVELS, DARK_STRING_LEVELS = (0.1, 0.5), (0.25, 0.05)
# The frame's cells count as dimmer from the first to the second of these: standard errors, and
# shares of the light, which must be more than a lens's shading leaves.
FRAME_SCORES, FRAME_STEPS = (1.5, 3.5), (0.04, 0.1)
# A wafer's own marks may dim a part to the first of these shares, but not to the second.
SHALLOW_LEVELS = (0.7, 0.3)
# The least light that can be told from none.
FAINT = 0.02

_DEPTHS = np.array([NormalDist().inv_cdf((part + 0.5) / PARTS) for part in range(PARTS)])


@dataclass(frozen=True)
class CellLight:
    """A module's light, split into what is uneven within cells and what is uneven between them.

    Attributes:
        shares: ``(rows, cols, parts)`` light of each part, as a share of its cell's lit part's.
        level: ``(rows, cols)`` light of that lit part, as a share of a sound cell's, up to 1.
        shorted: ``(rows, cols)`` from 0 to 1, where 1 is a cell of a substring with no light.
        at_frame: from 0 to 1, how surely the cells along the frame are dimmer than the others.
    """

    shares: np.ndarray
    level: np.ndarray
    shorted: np.ndarray
    at_frame: float


def split_light(parts: np.ndarray, grain: float, wiring: Wiring, allowance: float = 1) -> CellLight:
    """Compare each part with its cell, and each cell with the module.

    Args:
        parts: from `linear_light`.
        grain: the fine scatter of the linear light.
        wiring: how the cells are joined.
        allowance: a factor on how uneven a sound cell may be.
    """
    parts = parts + FAINT**2
    means, lit = parts.mean(axis=2), _lit_level(parts)
    behind, carried, shorted = _chains(means, wiring)
    shares = parts / lit[..., None]
    sound = _sound_shares(shares[lit >= min(PATTERN_LEVELS[1], lit.max())], grain, allowance)
    bright = percentile(means / carried, BRIGHT_PERCENTILE)
    level = lit * sound.mean() / (carried * bright * EQUAL_LEVEL)
    at_frame = _at_frame(means / (carried * bright), (1 - shorted) * behind)
    shares = 1 - (1 - shares / sound).clip(min=0) * ramp(level, PATTERN_LEVELS)[..., None]
    # Cells that get no current cannot show how well they would glow.
    level = 1 - (1 - level) * ramp(behind, PATTERN_LEVELS)
    return CellLight(shares * behind[..., None], level.clip(FAINT**2, 1), shorted, at_frame)


def _sound_shares(shares: np.ndarray, grain: float, allowance: float) -> np.ndarray:
    """Return the parts of a sound cell, from the ``(cells, parts)`` of those that glow."""
    scatter = allowance * min(SMOOTH_SCATTER + SCATTER_PER_GRAIN * grain, MAX_SCATTER)
    roughest = np.exp(scatter * _DEPTHS)
    better = percentile(shares, 100 - (100 - SOUND_PERCENTILE) * allowance, axis=0)
    return np.asarray(np.maximum(better, roughest / _lit_level(roughest)).clip(max=1))


def _chains(means: np.ndarray, wiring: Wiring) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Read the chains of cells behind each diode, each by its brighter cells.

    Of two halves in parallel, the dimmer one lies behind a resistance, and the other takes the
    current that it leaves. If no half glows, the diode is shorted.

    Returns:
        For each cell, its chain's current against the brighter half's and against an equal
        share, and how far its substring is shorted.
    """
    behind, carried, shorted = np.ones((3, *means.shape))
    for chains in wiring.substrings(*means.shape):
        tops = [_brighter(means[cells]) for cells in chains]
        short = float(ramp(max(tops), DARK_STRING_LEVELS))
        ratios = [1 - max(0, 1 - top / max(tops) / SOUND_LEVEL) * (1 - short) for top in tops]
        for cells, ratio in zip(chains, ratios, strict=True):
            behind[cells], carried[cells], shorted[cells] = ratio, ratio / fmean(ratios), short
    return behind, carried, shorted


def _at_frame(levels: np.ndarray, weights: np.ndarray) -> float:
    """Compare the outer cells with the inner ones, by Student's t and by the size of the step."""
    is_inner = np.zeros(levels.shape, bool)
    is_inner[1:-1, 1:-1] = True
    inner, outer = weights * is_inner, weights * ~is_inner
    in_count, out_count = inner.sum(), outer.sum()
    if min(in_count, out_count) < 1:
        return 0.0
    levels = levels.clip(max=1)
    inside, outside = np.vdot(levels, inner) / in_count, np.vdot(levels, outer) / out_count
    squares = np.vdot((levels - np.where(is_inner, inside, outside)) ** 2, weights)
    error = np.sqrt(squares / (in_count * out_count)) + FAINT**2
    step = inside - outside
    return float(ramp(step / error, FRAME_SCORES) * ramp(step, FRAME_STEPS))


def _brighter(means: np.ndarray) -> float:
    return float(np.sort(means, axis=None)[-1 - means.size // 10])


def without_wafer(shares: np.ndarray, resistive: float) -> np.ndarray:
    """Keep only the `resistive` share of each shallow dip, as the rest may be in the wafer."""
    counted = resistive + (1 - resistive) * ramp(shares, SHALLOW_LEVELS)
    return np.asarray(1 - (1 - shares) * counted)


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
    amperes = level.clip(min=FAINT) * current * PHOTOCURRENT
    return np.asarray(THERMAL_VOLTAGE * np.log(amperes / SATURATION_CURRENT))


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
    rising = (one.reshape(-1, len(VOLTS))[:, ::-1] for one in (amperes, volts))
    return _at_amperes(*rising).reshape(*kept.shape, -1)


def _at_amperes(amperes: np.ndarray, volts: np.ndarray) -> np.ndarray:
    """Interpolate ``(cells, points)`` curves at `AMPERES`: laid end to end, so in one call."""
    reach = max(amperes[:, -1].max(), -amperes[:, 0].min(), AMPERES[-1]) + 1
    # A point far out at each end holds a curve level there, and keeps it apart from the next.
    x, y = np.empty((2, len(volts), volts.shape[1] + 2))
    x[:, 0], x[:, 1:-1], x[:, -1] = -reach, amperes, reach
    y[:, 0], y[:, 1:-1], y[:, -1] = volts[:, 0], volts, volts[:, -1]
    shifts = 3 * reach * np.arange(len(x))[:, None]
    x += shifts
    return np.asarray(np.interp(AMPERES + shifts, x.ravel(), y.ravel()))


def _lit_level(parts: np.ndarray) -> np.ndarray:
    """Go by light and not by area, so that a small lit piece is found as well as a large one."""
    above = parts[..., ::-1].cumsum(axis=-1)[..., ::-1] - parts
    weights = (LIT_SHARE * parts.sum(axis=-1, keepdims=True) - above).clip(0, parts)
    return np.asarray((weights * parts).sum(axis=-1) / weights.sum(axis=-1))


@cache
def _curves() -> np.ndarray:
    return np.array([uniform_curve(resistance) for resistance in RESISTANCES])
