"""I-V curves, and the values that describe one."""

import logging
import warnings
from os import PathLike
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from elnet.errors import InputError, first_line, listing
from elnet.io.iv.tracer_files import MIN_POINTS, read_sweeps

log = logging.getLogger(__name__)

IV_VALUES = ("pmp", "rs", "isc", "voc", "imp", "vmp", "ff", "rsh")
MAX_POINTS = 300
# ASTM E1036 fits a polynomial of the fourth order around the knee, which needs points to spare.
MIN_KNEE_POINTS = 8
# Sweeps whose power differs by less than this share are one curve, measured again.
SAME_POWER = 0.01
# A sweep that ends above this share of Isc is too far from Voc to extrapolate.
MAX_END_CURRENT = 0.2
# Ideality times thermal voltage over Voc, for silicon at 25 °C: 1.1 × 25.7 mV / 0.63 V.
DIODE_SHARE = 0.045


def read_iv_curve(path: str | PathLike[str]) -> dict[str, float]:
    """Describe the curve in a table that has a voltage and a current column.

    Returns:
        ``isc``, ``voc``, ``pmp``, ``imp``, ``vmp`` and ``ff`` by ASTM E1036, and ``rs`` and
        ``rsh`` from the slopes at the two ends, in A, V, W and Ω. A resistance that the curve
        does not determine is NaN.
    """
    path = Path(path)
    sweeps = [_points(path, sweep) for sweep in read_sweeps(path)]
    first, *others = (_describe(path, *sweep) for sweep in sweeps)
    if any(abs(other["pmp"] / first["pmp"] - 1) > SAME_POWER for other in others):
        powers = listing([f"{one['pmp']:.4g} W" for one in (first, *others)], 5)
        raise InputError(f"{path}: holds {len(sweeps)} sweeps, of {powers}; keep one in each file")
    if others:
        log.warning("%s: holds %d sweeps that agree, and the first is used", path, len(sweeps))
    if _is_sparse(*sweeps[0]):
        log.warning(
            "%s: has only %d points, so Pmp is interpolated and may be a percent off; "
            "sweep more finely",
            *(path, len(sweeps[0][0])),
        )
    elif np.isnan(first["rs"]):
        log.warning("%s: gives no Rs; sweep more finely near Voc", path)
    return first


def _describe(path: Path, voltage: np.ndarray, current: np.ndarray) -> dict[str, float]:
    from pvlib.ivtools.utils import astm_e1036

    with warnings.catch_warnings(action="ignore"):
        try:
            points = (
                _filled_in(voltage, current) if _is_sparse(voltage, current) else (voltage, current)
            )
            values = astm_e1036(*points, voc_points=3, isc_points=max(3, len(points[0]) // 30))
        except (ValueError, IndexError, np.linalg.LinAlgError) as error:
            raise InputError(
                f"{path}: has no maximum power point ({first_line(error)}); sweep more finely"
            ) from error
    values |= _resistances(voltage, current, values["voc"], values["isc"])
    return {name: float(values[name]) for name in IV_VALUES}


def _is_sparse(voltage: np.ndarray, current: np.ndarray) -> bool:
    """Whether few points lie in the window that the standard puts around the best one."""
    best = (voltage * current).argmax()
    shares = np.array([voltage / voltage[best], current / current[best]])
    return bool(((shares >= 0.75) & (shares <= 1.15)).all(axis=0).sum() < MIN_KNEE_POINTS)


def _filled_in(voltage: np.ndarray, current: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate the logarithm of the diode's current, which is nearly straight at the knee."""
    ceiling = 1.01 * current.max()
    rising, first = np.unique(voltage, return_index=True)
    curve = PchipInterpolator(rising, np.log(ceiling - current[first]))
    dense = np.linspace(rising[0], rising[-1], MAX_POINTS)
    return dense, ceiling - np.exp(curve(dense))


def _resistances(
    voltage: np.ndarray, current: np.ndarray, voc: float, isc: float
) -> dict[str, float]:
    """Take Rsh from the slope near Isc, and Rs from that near Voc less the diodes' own part.

    A full single-diode fit would bend to the steps that cracks put in a curve, and its Rs can
    then fall as a module degrades.
    """
    near_voc, near_isc = current < isc / 2, voltage < 0.4 * voc
    diodes = DIODE_SHARE * voc * np.log1p(-current[near_voc] / isc)
    rs = -_slope(current[near_voc], voltage[near_voc] - diodes)
    leak = -_slope(voltage[near_isc], current[near_isc])
    return {"rs": rs if rs > 0 else np.nan, "rsh": 1 / leak if leak > 0 else np.nan}


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.polyfit(x, y, 1)[0]) if len(np.unique(x)) > 1 else np.nan


def _points(path: Path, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the curve's generating quadrant, sorted, with dense sweeps averaged down."""
    points = points[points[:, 0] >= 0]
    points = points[points[:, 0].argsort()]
    if len(points) and points[0, 1] < 0:  # A source meter counts generated current as negative.
        points[:, 1] *= -1
    if (points[:, 1] > 0).sum() < MIN_POINTS:
        raise InputError(f"{path}: has under {MIN_POINTS} points that give power; sweep it lit")
    if points[-1, 1] > MAX_END_CURRENT * points[0, 1]:
        raise InputError(f"{path}: stops well short of Voc; sweep until the current is zero")
    # Even steps along the curve, since both of its legs carry a value.
    along = points[:, 0] / points[-1, 0] + 1 - points[:, 1] / points[0, 1]
    bins = np.unique((along * MAX_POINTS / 2).round(), return_inverse=True)[1]
    voltage, current = (np.bincount(bins, values) / np.bincount(bins) for values in points.T)
    kept = current > -0.05 * current[0]
    kept[kept.argmin()] |= current[kept][-1] > 0.05 * current[0]  # A coarse sweep steps over Voc.
    return voltage[kept], current[kept]
