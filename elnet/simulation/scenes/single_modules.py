"""Seeded scenes that cover what users' photos are like."""

from dataclasses import dataclass

import numpy as np

from elnet.simulation.camera.shot import Scene, Shot, photograph
from elnet.simulation.modules.panel import Design, lay_out

# Rows, columns, and how often each is drawn.
LAYOUTS = (
    *((6, 10, 5), (6, 12, 3), (4, 9, 2), (8, 12, 2), (6, 20, 2), (6, 24, 2)),
    *((2, 2, 1.5), (3, 3, 0.5), (2, 3, 0.5), (1, 1, 1.5)),
)


@dataclass(frozen=True)
class Recipe:
    """What a scene shows, and how it is photographed."""

    design: Design
    shot: Shot
    seed: int = 0

    def compose(self) -> Scene:
        """Make the scene; the same one every time."""
        random = np.random.default_rng([self.seed, 1])
        design, shot = self.design, self.shot
        cells_along = max(design.rows, design.cols / design.pieces)
        side = 2 * round(0.55 * shot.width * shot.fill / cells_along)
        return photograph(lay_out(design, side, random), shot, random)


def random_recipe(seed: int) -> Recipe:
    """Draw a module and a shot, each difficulty independently of the others."""
    random = np.random.default_rng(seed)
    design = random_design(random)
    return Recipe(design, _random_shot(random, is_small=design.rows < 4), seed)


def random_design(random: np.random.Generator) -> Design:
    """Draw a module of any size, sometimes with dead cells or a dead substring."""
    odds = np.array([layout[2] for layout in LAYOUTS])
    rows, cols = map(int, LAYOUTS[random.choice(len(LAYOUTS), p=odds / odds.sum())][:2])
    half_cut, is_small = cols >= 20, rows < 4
    dead: set[tuple[int, int]] = set()
    if not is_small and random.random() < 0.25:
        rim = [
            (r, c) for r, c in np.ndindex(rows, cols) if r in (0, rows - 1) or c in (0, cols - 1)
        ]
        dead = {rim[index] for index in random.choice(len(rim), random.integers(1, 5))}
    if not is_small and random.random() < 0.15:
        first = 2 * int(random.integers(rows // 2))
        length = cols // 2 if half_cut and random.random() < 0.5 else cols
        dead |= {(first + row, col) for row, col in np.ndindex(2, length)}
    return Design(
        rows=rows,
        cols=cols,
        half_cut=half_cut,
        gap=random.uniform(0.04, 0.25) if is_small else random.uniform(0.01, 0.035),
        centre_gap=random.uniform(0.05, 0.2) if half_cut else 0,
        chamfer=random.choice([0, random.uniform(0.04, 0.12)]),
        busbars=None if random.random() < 0.35 else int(random.choice([0, *range(2, 13)])),
        busbars_across=not half_cut and random.random() < 0.5,
        backsheet=random.choice([0.02, random.uniform(0.05, 0.45)]),
        spread=random.uniform(0.02, 0.18),
        dead=frozenset(dead),
        dead_level=random.uniform(0, 0.06),
        clamps=random.random() < 0.3,
    )


def _random_shot(random: np.random.Generator, is_small: bool) -> Shot:
    def sometimes(chance: float, low: float, high: float, otherwise: float = 0) -> float:
        return random.uniform(low, high) if random.random() < chance else otherwise

    is_cropped = random.random() < 0.12
    has_neighbour = not is_cropped and not is_small and random.random() < 0.2
    exposure = random.choice([random.uniform(0.04, 0.12), random.uniform(0.9, 1.05), 0.5, 0.7, 0.6])
    magenta = random.random() < 0.2
    return Shot(
        width=int(random.integers(700, 1400) if is_small else random.integers(1300, 2400)),
        tilt=0 if is_cropped else sometimes(0.6, 0, 30),
        roll=0 if is_cropped else sometimes(0.15, -30, 30, random.uniform(-4, 4)),
        barrel=0 if is_cropped else sometimes(0.5, 0, 0.2),
        fill=1 if is_cropped else random.uniform(0.55, 0.93),
        portrait=random.random() < 0.35,
        neighbour=random.uniform(0.3, 1) if has_neighbour else None,
        vignetting=sometimes(0.5, 0.1, 0.6),
        glow=sometimes(0.4, 0.05, 0.35),
        exposure=exposure,
        ambient=random.uniform(0, 0.12),
        noise=random.uniform(0.04, 0.1) if exposure < 0.2 else random.uniform(0.005, 0.03),
        blur=random.uniform(0.5, 1.2),
        magenta=magenta,
        caption=random.choice([0.0, 1.0]) if random.random() < 0.12 else None,
        bits=8 if magenta else int(random.choice([8, 8, 12, 16])),
    )
