"""Put real cells above simulated ones with the same design and fault, one picture for each fault.

DATA holds ``fault-modules/``, the photos of UCF-EL-Defect (Fioresi et al., 2022). The simulated
cells are the first that the seed gives, not a choice of the best.
"""

import argparse
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from elnet import find_module
from elnet.simulation.cells.cell import simulate_cell
from elnet.simulation.cells.damage import random_damage
from elnet.simulation.cells.design import CellDesign

SIZE = 256
# A dark and a bright percentile, at which real and simulated cells are given one grey.
RANGE = (0.5, 85)


@dataclass(frozen=True)
class Example:
    """Cells of one photo, as row and column from 0, and what should look like them."""

    photo: str
    cells: tuple[tuple[int, int], ...]
    design: CellDesign
    kinds: tuple[str, ...]
    severity: float


FIVE = CellDesign(busbars=5, chamfer=0.06, rear_pads=3, finger_resistance=0.35)
POLY = CellDesign(poly=True, rear_pads=3, finger_resistance=0.1)
EXAMPLES = {
    "corrosion": Example(
        "M0250", ((1, 2), (1, 1), (2, 9), (0, 6), (0, 7)), FIVE, ("corrosion",), 0.7
    ),
    "ribbon": Example("M0250", ((0, 0), (2, 1), (1, 8), (3, 9), (4, 0)), FIVE, ("ribbon",), 0.2),
    "joints": Example(
        "M0004",
        ((2, 5), (0, 5), (1, 2), (1, 10), (1, 5)),
        CellDesign(busbars=2, finger_resistance=0.08, chamfer=0.1),
        ("joints", "fingers", "shunts"),
        0.5,
    ),
    "mode_b": Example("M0139", ((1, 5), (4, 4), (1, 6), (1, 2), (3, 6)), POLY, ("crack_b",), 0.5),
    "mode_c": Example(
        "M0181", ((1, 4), (1, 5), (2, 6), (3, 6), (3, 7)), POLY, ("crack_c", "fingers"), 0.8
    ),
    "branching": Example(
        "M0162",
        ((4, 4), (4, 3), (4, 2), (0, 9), (1, 3)),
        CellDesign(pads=6, chamfer=0.1),
        ("shattered",),
        0.8,
    ),
    "crumbled": Example(
        "M0626", ((2, 3), (1, 4), (1, 7), (4, 2), (1, 0)), replace(FIVE, pads=7), ("shattered",), 1
    ),
    "hairlines": Example(
        "M0460",
        ((6, 11), (7, 4), (0, 1), (0, 4), (4, 1)),
        CellDesign(wires=True, chamfer=0.08),
        ("crack_a",),
        0.2,
    ),
    "edges": Example(
        "M0273",
        ((2, 11), (2, 2), (0, 0), (3, 11), (6, 6)),
        CellDesign(busbars=2, finger_resistance=0.08, chamfer=0.13),
        ("edge_band",),
        0.2,
    ),
}


def side_by_side(example: Example, data: Path, random: np.random.Generator) -> np.ndarray:
    """Return a row of real cells above a row of simulated ones, through a plain camera."""
    cells = find_module(data / "fault-modules" / f"{example.photo}.jpg").cells
    real = np.hstack([cv2.resize(cells[place], (SIZE, SIZE)) for place in example.cells])
    lights = []
    for _ in example.cells:
        design = replace(example.design, style=int(random.integers(2**31)))
        damage = random_damage(design, random, example.kinds, example.severity)
        lights.append(simulate_cell(design, damage, random, size=SIZE).light)
    light = cv2.GaussianBlur(np.hstack(lights), (0, 0), 0.9)
    (black, white), (low, high) = np.percentile(real, RANGE), np.percentile(light, RANGE)
    grey = black + (white - black) * (light - low) / (high - low)
    both = np.vstack([real, grey * random.normal(1, 0.01, grey.shape)])
    return (215 * both / white).clip(0, 255).astype(np.uint8)


def main() -> None:
    """Write the pictures, and say where."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("-o", "--output", type=Path, help="by default a new temporary folder")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    folder = options.output or Path(tempfile.mkdtemp(prefix="simulated-"))
    folder.mkdir(parents=True, exist_ok=True)
    for name, example in EXAMPLES.items():
        picture = side_by_side(example, options.data, np.random.default_rng(options.seed))
        cv2.imwrite(str(folder / f"{name}.png"), picture)
    print(f"Real cells are above simulated ones in {folder}")


if __name__ == "__main__":
    main()
