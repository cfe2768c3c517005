"""The modules that an inspection meets: their types, and what has happened to them."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from elnet.simulation.cells.damage import random_damage
from elnet.simulation.cells.design import CellDesign, random_design
from elnet.simulation.cells.noise import log_uniform
from elnet.simulation.circuit import BACK_CONTACT_BREAKDOWN, Wiring
from elnet.simulation.diode import BREAKDOWN_VOLTAGE
from elnet.simulation.modules.module import SimulatedModule
from elnet.simulation.modules.panel import Layout

Random = np.random.Generator

# Rows and columns by the pieces of a wafer, each as often as it is listed.
GRIDS = {
    1: (*[(6, 10)] * 9, *[(6, 12)] * 5, (4, 9), (8, 12)),
    2: ((6, 18), (6, 20), (6, 20), (6, 22), (6, 24), (6, 24)),
    3: ((5, 24), (5, 30)),
}
BACK_CONTACT_GRIDS = ((8, 12), (8, 12), (8, 16), (6, 12))
# Each different damage takes a solve, so a fault's further cells repeat these, mirrored.
MAX_SOLVES = 6
# Sound cells differ in their saturation current by a standard deviation within these shares.
NATURAL_SPREAD = (0.02, 0.12)
SOUND_SHARE, SECOND_FAULT_SHARE = 0.15, 0.25


def random_module(random: Random) -> tuple[SimulatedModule, tuple[str, ...]]:
    """Draw a module with up to two of `FAULTS`, and name them."""
    module = sound_module(random_design(random), random)
    lacks = ("ribbons", "corrosion") if module.design.back_contact else ()
    names = [name for name in FAULTS if name not in lacks]
    odds = np.array([FAULTS[name][0] for name in names])
    count = 0 if random.random() < SOUND_SHARE else 1 + (random.random() < SECOND_FAULT_SHARE)
    drawn = random.choice(names, count, replace=False, p=odds / odds.sum())
    faults = tuple(name for name in names if name in drawn)
    for name in faults:
        FAULTS[name][1](module, random)
    return module, faults


def sound_module(design: CellDesign, random: Random) -> SimulatedModule:
    """Draw a new module: its cells differ a little, and a few may have broken fingers."""
    grids = BACK_CONTACT_GRIDS if design.back_contact else GRIDS[design.pieces]
    rows, cols = grids[random.integers(len(grids))]
    is_cut = design.pieces > 1
    layout = Layout(
        rows=rows,
        cols=cols,
        half_cut=design.pieces == 2,
        third_cut=design.pieces == 3,
        gap=random.uniform(0.012, 0.03),
        centre_gap=random.uniform(0.06, 0.15) if is_cut else 0,
        backsheet=random.uniform(0, 0.06),
    )
    # The breakdown goes with the cell, whatever is usual for the grid.
    breakdown = BACK_CONTACT_BREAKDOWN if design.back_contact else BREAKDOWN_VOLTAGE
    wiring = Wiring(Wiring.usual(rows, cols, is_cut).strings, is_cut, breakdown)
    module = SimulatedModule.sound(design, layout, wiring)
    module.recombination[:] = random.lognormal(0, random.uniform(*NATURAL_SPREAD), (rows, cols))
    if not design.back_contact and random.random() < 0.4:
        _damage(module, random, kinds=("fingers",), shares=(0.02, 0.15), solves=1)
    return module


def _damage(
    module: SimulatedModule,
    random: Random,
    kinds: Sequence[str],
    shares: tuple[float, float],
    severity: tuple[float, float] = (0.1, 0.9),
    is_clustered: bool = False,
    solves: int = MAX_SOLVES,
) -> None:
    """Give a share of the cells, between two ``shares``, one of ``kinds`` at like severities."""
    count = max(1, round(random.uniform(*shares) * module.dead.size))
    odds = _around_a_load(module, random) if is_clustered else np.ones(module.dead.size)
    places = random.choice(module.dead.size, count, replace=False, p=odds / odds.sum())
    severities = random.normal(random.uniform(*severity), 0.2, min(count, solves)).clip(0, 1)
    damages = [
        random_damage(module.design, random, [str(random.choice(kinds))], float(one))
        for one in severities
    ]
    for number, place in enumerate(places):
        module.damages.flat[place] = damages[number % len(damages)]


def _around_a_load(module: SimulatedModule, random: Random) -> np.ndarray:
    """Cells crack where the glass bends most: in the middle under snow, or around a blow."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, count) for count in module.dead.shape), indexing="ij")
    down, across = random.normal(0, 0.3, 2)
    reach = random.uniform(0.3, 0.9)
    return np.asarray(0.02 + np.exp(-((y - down) ** 2 + (x - across) ** 2) / reach**2)).ravel()


def _pid(module: SimulatedModule, random: Random) -> None:
    """Shunt the cells near the earthed frame, and most along the edge where water collects."""
    rows, cols = np.mgrid[: module.layout.rows, : module.layout.cols]
    along = cols / module.design.pieces
    to_edges = np.array([rows, rows[::-1], along, along[:, ::-1]])
    wetness = np.where(np.arange(4) == random.integers(4), 1, random.uniform(0.2, 1))
    nearness = (wetness[:, None, None] * np.exp(-to_edges / random.uniform(0.5, 2))).max(axis=0)
    susceptibility = random.lognormal(0, random.uniform(0.5, 1), module.dead.shape)
    module.leakage[:] = log_uniform(0.7, 10, random) * nearness * susceptibility


def _letid(module: SimulatedModule, random: Random) -> None:
    """Wafers of different ingots are mixed at random, so the module comes to look chequered."""
    is_prone = random.random(module.dead.shape) < random.uniform(0.3, 0.9)
    worst = random.uniform(1, 6)
    module.recombination[:] *= 1 + worst * is_prone * random.beta(2, 2, module.dead.shape)


def _dead_cells(module: SimulatedModule, random: Random) -> None:
    module.dead.flat[random.choice(module.dead.size, random.integers(1, 3), replace=False)] = True


def _dead_substring(module: SimulatedModule, random: Random) -> None:
    """Short a bypass diode, or open one of the two halves behind it."""
    substrings = module.wiring.substrings(*module.dead.shape)
    chains = substrings[random.integers(len(substrings))]
    for cells in chains if random.random() < 0.5 else [chains[random.integers(len(chains))]]:
        module.dead[cells] = True


def _cracks(shares: tuple[float, float], *kinds: str) -> partial[None]:
    return partial(_damage, kinds=kinds, shares=shares, is_clustered=True)


# How often each is drawn, and what it does. Cracks are by far the commonest finding in the field;
# the odds are a judgement, and no survey. Where two meet in a cell, the later one is kept.
FAULTS: dict[str, tuple[float, Callable[[SimulatedModule, Random], None]]] = {
    "corrosion": (7, partial(_damage, kinds=("corrosion",), shares=(0.4, 1))),
    "edge_bands": (4, partial(_damage, kinds=("edge_band",), shares=(0.2, 1))),
    "joints": (6, partial(_damage, kinds=("joints",), shares=(0.05, 0.9))),
    "shunts": (4, partial(_damage, kinds=("shunts",), shares=(0.02, 0.15))),
    "ribbons": (8, partial(_damage, kinds=("ribbon",), shares=(0.01, 0.15))),
    "shattered": (9, partial(_cracks((0.15, 0.8), "shattered", "crack_c"), severity=(0.5, 1))),
    "many_cracks": (
        14,
        _cracks((0.1, 0.45), "crack_a", "crack_a", "crack_b", "crack_b", "crack_c"),
    ),
    "few_cracks": (28, _cracks((0.01, 0.08), "crack_a", "crack_a", "crack_b", "crack_c")),
    "pid": (8, _pid),
    "letid": (6, _letid),
    "dead_cells": (2, _dead_cells),
    "dead_substring": (4, _dead_substring),
}
