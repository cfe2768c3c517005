"""I-V curves, and the values that describe one."""

import logging
import warnings
from os import PathLike
from pathlib import Path

import numpy as np

from elnet.errors import InputError, first_line
from elnet.io.quantities import in_base_unit
from elnet.io.tables import read_table

log = logging.getLogger(__name__)

IV_VALUES = ("pmp", "rs", "isc", "voc", "imp", "vmp", "ff", "rsh")
VOLTAGE = ("voltage", "v", "u", "volts", "spannung", "tension", "vcorr", "vraw")
CURRENT = ("current", "i", "amps", "strom", "courant", "icorr", "iraw")
MIN_POINTS, MAX_POINTS = 10, 300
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
    from pvlib.ivtools.utils import astm_e1036

    voltage, current = _points(Path(path))
    with warnings.catch_warnings(action="ignore"):
        try:
            ends = max(3, len(voltage) // 30)
            values = astm_e1036(voltage, current, voc_points=3, isc_points=ends)
        except (ValueError, IndexError, np.linalg.LinAlgError) as error:
            raise InputError(
                f"{path}: has no maximum power point ({first_line(error)}); sweep more finely"
            ) from error
    values |= _resistances(voltage, current, values["voc"], values["isc"])
    if np.isnan(values["rs"]):
        log.warning("%s: gives no Rs; sweep more finely near Voc", path)
    return {name: float(values[name]) for name in IV_VALUES}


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


def _points(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the curve's generating quadrant, sorted, with dense sweeps averaged down."""
    table = read_table(path, VOLTAGE + CURRENT)
    columns = [column for column in (table.find(VOLTAGE), table.find(CURRENT)) if column]
    if len(columns) < 2:
        raise InputError(f"{path}: is no I-V curve; name its columns Voltage and Current")
    points = np.column_stack([in_base_unit(table, column) for column in columns])
    points = points[np.isfinite(points).all(axis=1) & (points[:, 0] >= 0)]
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
    return voltage[kept], current[kept]
