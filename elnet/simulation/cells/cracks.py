"""Cracks of modes A, B and C (Köntges et al., 2011): how much current still crosses them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.fracture import FULL_LENGTH, STEP, Fracture
from elnet.simulation.cells.noise import log_uniform, wave

Mode = Literal["A", "B", "C"]
# In ohm centimetres: no current worth counting crosses such a crack, even in reverse.
OPEN = 1e6


@dataclass(frozen=True, eq=False)
class Crack:
    """One unbranched crack.

    Attributes:
        path: ``(points, 2)`` x and y, about `STEP` apart.
        front: at each point, the resistance across it of the fingers, in ohm centimetres.
        rear: the same of the rear's metal, which is even along it.
        depth: the share of the light that is lost on the line itself.
    """

    path: np.ndarray
    front: np.ndarray
    rear: float
    depth: float = 0.5


def open_crack(start: Sequence[float], end: Sequence[float]) -> Crack:
    """Return a straight crack that no current crosses."""
    path = np.linspace(start, end, 2 + int(np.hypot(*np.subtract(end, start)) / STEP))
    return Crack(path, np.full(len(path), OPEN), OPEN)


def random_cracks(
    design: CellDesign, mode: Mode, severity: float, random: np.random.Generator
) -> tuple[Crack, ...]:
    """Draw cracks that cut off nothing (A), that dim pieces (B), or that cut pieces off (C)."""
    wafer = Fracture(design, random)
    if mode == "A":
        shapes = [wafer.hairline, wafer.cross, wafer.tick, wafer.lengthwise, wafer.tree]
        for _ in range(1 + random.poisson(1.5 * severity)):
            shapes[random.choice(len(shapes), p=[0.42, 0.13, 0.15, 0.17, 0.13])]()
    else:
        for _ in range(1 + random.poisson(1.5 * severity)):
            if random.random() < 0.25 + 0.4 * severity:
                wafer.strip()
            else:
                wafer.piece(severity)
        for more in (wafer.lengthwise, wafer.hairline):
            if random.random() < 0.35:
                more()
    if random.random() < 0.1:
        wafer.twigs()
    return _with_resistance(wafer.paths, mode, severity, random)


def shattered(
    design: CellDesign, severity: float, random: np.random.Generator
) -> tuple[Crack, ...]:
    """Draw the branching cracks of a cell that was pressed or struck."""
    wafer = Fracture(design, random)
    kind = random.random()
    if kind < 0.25 and not design.poly:
        wafer.herringbone(severity)
        # So many cracks lie in a row here that each must be slight for any light to be left.
        slight, depth = log_uniform(0.02, 0.3, random), random.uniform(0.5, 0.9)
        return tuple(
            Crack(path, slight * random.lognormal(0, 1.2, len(path)), slight / 10, depth)
            for path in wafer.paths
        )
    if kind > 0.8:
        wafer.star(int(4 + 6 * severity))
    else:
        wafer.tree()
    for _ in range(int(random.uniform(0.5, 1) * 40 * severity**1.3) + 3):
        wafer.branch(FULL_LENGTH if random.random() < 0.8 else random.uniform(0.1, 0.4))
    mode: Mode = "C" if random.random() < 0.3 * severity else "B"
    return _with_resistance(wafer.paths, mode, severity * random.random(), random)


def _with_resistance(
    paths: list[np.ndarray], mode: Mode, severity: float, random: np.random.Generator
) -> tuple[Crack, ...]:
    """Uneven fingers streak a piece, and a torn rear dims it evenly."""
    # Cracks that have branched have opened wider too.
    depth = random.uniform(0.35 if len(paths) > 8 else 0.17, 0.9)
    spread = random.uniform(0.2, 1.4)
    typical = log_uniform(0.25, 1.5, random) * 6**severity
    by_fingers, by_rear = [(1, 0.01), (0.05, 1), (1, 1)][random.integers(3)]
    # In some cells a finger either holds or parts, which gives blocks with bright threads.
    is_brittle = mode != "A" and random.random() < 0.35
    cracks = []
    for index, path in enumerate(paths):
        uneven = 0.75 * sum(wave(len(path), scale, random) for scale in (1.5, 8, 40))
        factor = np.exp(spread * uneven)
        if mode == "A":
            front, rear = log_uniform(1e-3, 0.02, random), log_uniform(1e-3, 0.02, random)
        elif mode == "C" and (index < 2 or random.random() < 0.5):
            front = rear = OPEN
        elif is_brittle:
            holds = wave(len(path), 50, random) + 0.3 * uneven > random.uniform(0, 1.2)
            front, rear, factor = typical, 0.01, np.where(holds, 0.03, 100)
        else:
            front, rear = typical * random.lognormal(0, 0.7, 2) * (by_fingers, by_rear)
        own_depth = min(1, depth * random.uniform(0.75, 1.2))
        cracks.append(Crack(path, front * factor, rear, own_depth))
    return tuple(cracks)
