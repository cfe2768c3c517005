"""From a design and its damage to a network: one column for each finger."""

from itertools import pairwise

import numpy as np

from elnet.simulation.cells.cracks import OPEN, Crack
from elnet.simulation.cells.damage import JOINTS, Damage
from elnet.simulation.cells.design import FINGERS, SIDE_CM, CellDesign
from elnet.simulation.cells.network import FRONT, REAR, Network
from elnet.simulation.diode import SATURATION_CURRENT, SERIES_RESISTANCE, SHUNT_RESISTANCE

WAFER_AREA = SIDE_CM**2
PITCH_CM = SIDE_CM / FINGERS
# Ohms a square between fingers: the emitter.
EMITTER = 100.0
# Ohms a centimetre of all the printed busbars side by side, without their ribbons.
BUSBARS = 0.014
# In ohm square centimetres: the solder of each side, and the least that is left under a diode.
SOLDER, MIN_SERIES = 0.03, 0.3
# The share of a busbar's length that its pads cover.
PAD_COVER = 0.45
# A local shunt's radius, as a share of the side.
SHUNT_RADIUS = 0.03


def build_network(design: CellDesign, damage: Damage, rows: int) -> Network:
    """Return a cell's network on about this many rows, of which one lies on each busbar."""
    heights = _heights(design.lines, rows)
    on_lines = np.abs(heights[:, None] - design.lines).argmin(axis=0)
    tall = SIDE_CM * np.diff(np.r_[0, (heights[1:] + heights[:-1]) / 2, 1])
    areas = np.tile(tall * PITCH_CM, (design.fingers, 1))
    along = (np.arange(design.fingers) + 0.5) / FINGERS

    # Ohms. The last row and the last column lead nowhere.
    down, across = np.full((2, *areas.shape, 2), np.inf)
    sheets = np.array([design.finger_resistance, design.rear_resistance])
    down[:, :-1] = (SIDE_CM * np.diff(heights) / PITCH_CM)[:, None] * sheets
    across[:-1] = (PITCH_CM / tall)[:, None] * (EMITTER, design.rear_resistance)
    across[:-1, on_lines, FRONT] = BUSBARS * len(on_lines) * PITCH_CM
    for crack in damage.cracks:
        column, row, ohms = _crossings(crack, 0, along, heights)
        np.add.at(down, (column, row), ohms / PITCH_CM)
        row, column, ohms = _crossings(crack, 1, heights, along)
        np.add.at(across, (column, row), ohms / tall[row, None])
    for finger, height in damage.broken_fingers:
        down[finger, np.searchsorted(heights, height) - 1, FRONT] += OPEN

    contacts = np.zeros_like(down)
    contacts[:, on_lines] = _solder(design, damage) * areas.sum() / SOLDER
    series = np.full(areas.shape, _series(design))
    for spoilt in (damage.corrosion, damage.edge_band):
        if spoilt is not None:
            series += spoilt.resistance(design, heights).T
    leak = np.full(areas.shape, (1 / SHUNT_RESISTANCE + 1 / damage.shunt) / WAFER_AREA)
    for x, y, resistance in damage.shunts:
        spot = np.exp(-np.hypot(along[:, None] - x, heights - y) / SHUNT_RADIUS * 2)
        leak += spot / (spot * areas).sum() / resistance
    saturation = damage.recombination * SATURATION_CURRENT / WAFER_AREA
    return Network(heights, areas, 1 / down, 1 / across, contacts, series, leak, saturation)


def _heights(lines: np.ndarray, rows: int) -> np.ndarray:
    """Mirroring the outer busbars about the edges puts the outer rows half a step inside."""
    stops = np.r_[-lines[0], lines, 2 - lines[-1]]
    gaps = [
        np.linspace(top, bottom, 2 * max(1, round((bottom - top) * rows / 2 - 0.5)) + 1, False)
        for top, bottom in pairwise(stops)
    ]
    heights = np.concatenate(gaps)
    return heights[(heights > 0) & (heights < 1)]


def _series(design: CellDesign) -> float:
    """Return what the grid leaves of the series resistance that every sound cell has."""
    reach = SIDE_CM / (2 * len(design.lines))
    grid = (design.finger_resistance + design.rear_resistance) * reach**2 / 3 + 2 * SOLDER
    return max(MIN_SERIES, SERIES_RESISTANCE * WAFER_AREA - grid)


def _solder(design: CellDesign, damage: Damage) -> np.ndarray:
    """Return each ``(finger, busbar, sheet)``'s share of a sound cell's contact to its ribbons."""
    along = (np.arange(design.fingers) + 0.5) / design.fingers
    solder = np.empty((design.fingers, len(design.lines), 2))
    for sheet, pads in ((FRONT, design.pads), (REAR, design.rear_pads)):
        on_pad = np.abs((along * pads) % 1 - 0.5) < PAD_COVER / 2 if pads else along > 0
        solder[..., sheet] = on_pad[:, None] / (on_pad.sum() * len(design.lines))
    if damage.joints:
        solder[..., FRONT] *= np.array(damage.joints).T[(along * JOINTS).astype(int)]
    solder[:, list(damage.failed_ribbons), FRONT] = 0
    return solder


def _crossings(
    crack: Crack, axis: int, lines: np.ndarray, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find where a crack crosses the mesh's lines, which lie at these values of x (axis 0) or y.

    Returns:
        For each crossing the line, the node before it, and the front's and rear's resistance.
    """
    own, other = crack.path[:, axis], crack.path[:, 1 - axis]
    step, line = np.nonzero(np.diff(own[:, None] > lines, axis=0))
    share = (lines[line] - own[step]) / (own[step + 1] - own[step])
    node = np.searchsorted(nodes, other[step] + share * (other[step + 1] - other[step])) - 1
    # A crossing before the first node falls on the last, whose link leads nowhere.
    return line, node, np.column_stack([crack.front[step], np.full(len(step), crack.rear)])
