"""A simulated cell: its EL picture with exact masks, and its I-V curve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy  # It loads each of its parts when that is first used.

from elnet.maps.classes import BUSBAR
from elnet.simulation import diode
from elnet.simulation.cells.damage import Damage, random_damage
from elnet.simulation.cells.design import CellDesign, random_design
from elnet.simulation.cells.glow import COARSE, Glow, crack_shade, glow
from elnet.simulation.cells.mesh import WAFER_AREA, build_network
from elnet.simulation.cells.metal import metal_shade, outline_shade
from elnet.simulation.cells.noise import blur, log_uniform
from elnet.simulation.cells.wafer import wafer_shade

# The curve is solved at these volts, and its slopes there fill in the rest.
KNOTS = (-19, -6, -2, -0.5, 0.15, 0.35, 0.45, 0.5, 0.54, 0.58, 0.62, 0.68, 0.75)
# How often a training cell has each fault. Cracks are the hardest to learn.
TRAINING_SHARES = {
    "crack_a": 0.3,
    "crack_b": 0.13,
    "crack_c": 0.11,
    "shattered": 0.11,
    "fingers": 0.3,
    "ribbon": 0.05,
    "joints": 0.05,
    "corrosion": 0.08,
    "edge_band": 0.03,
    "shunts": 0.06,
}
# Training cells made from one solve, each mirrored anew and on another wafer.
REUSES = 3


@dataclass(frozen=True)
class SimulatedCell:
    """A cell with its busbars level.

    Attributes:
        light: linear, and about 1 for a sound cell at the same current.
        masks: of crack, inactive, finger, corrosion, interconnect and busbar.
    """

    light: np.ndarray
    masks: dict[str, np.ndarray]


def simulate_cell(
    design: CellDesign,
    damage: Damage,
    random: np.random.Generator,
    current: float = 1.0,
    size: int = 256,
) -> SimulatedCell:
    """Return the light of a cell, before any camera.

    Args:
        design: the type of cell.
        damage: its faults.
        random: the source of its grain and its other harmless marks.
        current: as a share of the short-circuit current.
        size: its height in pixels. A cut cell is narrower than that.
    """
    return _finish(design, damage, glow(design, damage, current, design.shape(size)), random)


@lru_cache(maxsize=64)
def iv_curve(design: CellDesign, damage: Damage, rows: int = COARSE) -> np.ndarray:
    """Return the amperes in full sun at each of `diode.VOLTS`, scaled to a whole cell's area."""
    network, solution, points = build_network(design, damage, rows), None, []
    for volts in KNOTS:
        solution = network.at_voltage(volts, diode.PHOTOCURRENT / WAFER_AREA, solution)
        points.append((solution.amperes, solution.slope))
    amperes, slopes = -design.pieces * np.array(points).T
    curve = scipy.interpolate.CubicHermiteSpline(KNOTS, amperes, slopes)(diode.VOLTS)
    # Breakdown is taken to be the same in every cell, and is no part of the network.
    across = np.minimum(diode.VOLTS + curve * diode.SERIES_RESISTANCE, 0)
    curve = np.minimum.accumulate(curve - diode.junction_current(across, 0, np.inf))
    curve.flags.writeable = False  # The cache hands the same array to every caller.
    return np.asarray(curve)


def training_cells(random: np.random.Generator, size: int = 256) -> Iterator[SimulatedCell]:
    """Yield an endless mix of designs, faults and currents. `REUSES` in a row share a solve."""
    while True:
        design = random_design(random)
        kinds = [kind for kind, share in TRAINING_SHARES.items() if random.random() < share]
        damage = random_damage(design, random, kinds)
        current = 1.0 if random.random() < 0.7 else log_uniform(0.1, 1, random)
        solved = glow(design, damage, current, design.shape(size))
        for mirror in random.permutation(4)[:REUSES]:
            restyled = replace(design, style=int(random.integers(2**31)))
            cell = _finish(restyled, damage, solved, random)
            view = np.s_[:: -1 if mirror & 1 else 1, :: -1 if mirror & 2 else 1]
            masks = {name: mask[view].copy() for name, mask in cell.masks.items()}
            yield SimulatedCell(cell.light[view].copy(), masks)


def _finish(
    design: CellDesign, damage: Damage, solved: Glow, random: np.random.Generator
) -> SimulatedCell:
    """Draw at full size what is too fine for the mesh."""
    shape = design.shape(len(solved.light))
    metal, busbars = metal_shade(design, shape, random)
    outline = outline_shade(design, shape, random)
    light = solved.light * wafer_shade(design, shape, random)
    light *= crack_shade(design, damage.cracks, shape, random)
    # Infrared light wanders inside the wafer before it leaves, so no piece is quite black.
    light = 0.93 * light + 0.07 * blur(light, 0.015 * shape[0])
    masks = {name: mask & (outline > 0) for name, mask in {**solved.masks, BUSBAR: busbars}.items()}
    return SimulatedCell((light * metal * outline).astype(np.float32), masks)
