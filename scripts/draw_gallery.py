"""The simulated pictures of docs/faults.md and docs/photos.md, and what each fault costs.

    python scripts/draw_gallery.py docs

It writes the pictures into ``pictures/``, and rewrites the table under each one in ``faults.md``.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from elnet.io.files import write_bytes, write_text
from elnet.reports.pictures.display import jpeg
from elnet.simulation.camera.camera import Camera
from elnet.simulation.cells.cell import simulate_cell
from elnet.simulation.cells.damage import Damage, random_damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.modules.field import FAULTS
from elnet.simulation.modules.module import SimulatedModule
from elnet.simulation.modules.panel import Layout
from elnet.simulation.scenes.sample import DESIGN

CAMERA = Camera(blur=0.6, ambient=0.01, noise=0.004, exposure=0.45, response=1.5)
CELL_PIXELS, MODULE_CELL_PIXELS, GAP_PIXELS = 210, 29, 8
# For each kind of fault, the seed and the severity of three cells that were picked to show it.
RISING = ((0, 0.2), (0, 0.55), (0, 0.9))
CELL_FAULTS = {
    "crack_a": ((0, 0.2), (2, 0.55), (0, 0.9)),
    "crack_b": ((8, 0.2), (5, 0.2), (8, 0.55)),
    "crack_c": ((1, 0.2), (0, 0.2), (5, 0.9)),
    "shattered": ((5, 0.9), (0, 0.9), (2, 0.9)),
    "fingers": RISING,
    "corrosion": ((0, 0.2), (0, 0.45), (0, 0.9)),
    "edge_band": RISING,
    "ribbon": ((1, 0.2), (0, 0.2), (0, 0.9)),
    "joints": RISING,
    "shunts": RISING,
}
SOUND_DESIGNS = (
    DESIGN,
    CellDesign(poly=True, busbars=4, style=1),
    CellDesign(busbars=9, pads=4, wires=True, pieces=2, chamfer=0.03, style=2),
)
POOR_CAMERAS = (
    replace(CAMERA, blur=3.0),
    replace(CAMERA, noise=0.22),
    replace(CAMERA, exposure=1.3),
)


@dataclass(frozen=True)
class Exhibit:
    """Pictures side by side, and under a heading the share of a module's power that each costs."""

    name: str
    pictures: Sequence[np.ndarray]
    losses: dict[str, list[float]]

    def strip(self) -> np.ndarray:
        """Join the pictures, with white between them."""
        padded = [
            np.pad(one, ((0, 0), (0, GAP_PIXELS)), constant_values=255) for one in self.pictures
        ]
        return np.hstack(padded)[:, :-GAP_PIXELS]

    def table(self) -> str:
        """Return the losses as Markdown, with a column for each picture."""
        count = len(next(iter(self.losses.values())))
        places = {1: ["Both pictures"], 2: ["Left", "Right"], 3: ["Left", "Middle", "Right"]}[count]
        rows = [["Simulated loss of a 60-cell module", *places]]
        rows += [
            [name, *(f"{max(0, 100 * x):.1f} %" for x in own)] for name, own in self.losses.items()
        ]
        header, *body = (f"| {' | '.join(row)} |\n" for row in rows)
        return "".join([header, "|---" * (count + 1) + "|\n", *body])


def fault(kind: str, seed: int, severity: float) -> Damage:
    """Draw one fault, the same every time."""
    return random_damage(DESIGN, np.random.default_rng(seed), [kind], severity)


def cell_picture(design: CellDesign, damage: Damage, camera: Camera = CAMERA) -> np.ndarray:
    """Photograph one cell at Isc. Every cell of a design gets the same wafer."""
    random = np.random.default_rng(0)
    light = simulate_cell(design, damage, random, size=CELL_PIXELS).light
    return camera.record(camera.focus(light), random)


def module_picture(module: SimulatedModule, current: float = 1.0) -> np.ndarray:
    """Photograph a module head-on, at a share of Isc."""
    random = np.random.default_rng(0)
    light = module.lit(current, 2 * MODULE_CELL_PIXELS, random).image
    light = cv2.resize(light, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return CAMERA.record(light, random)


def sound_module() -> SimulatedModule:
    """Return a module of 60 equal cells behind three bypass diodes."""
    return SimulatedModule.sound(DESIGN, Layout(backsheet=0.02))


def loss_with(damage: Damage, cells: int) -> float:
    """Return the share of its power that a module loses if ``cells`` of its cells have a fault."""
    module = sound_module()
    module.damages.flat[:cells] = damage
    return module.loss()


def exhibits() -> Iterator[Exhibit]:
    """Simulate everything that the two pages show."""
    yield Exhibit("sound", [cell_picture(design, Damage()) for design in SOUND_DESIGNS], {})
    for kind, picks in CELL_FAULTS.items():
        damages = [fault(kind, *pick) for pick in picks]
        losses = {
            "with one such cell": [loss_with(damage, 1) for damage in damages],
            "if every cell is like it": [loss_with(damage, 60) for damage in damages],
        }
        yield Exhibit(kind, [cell_picture(DESIGN, damage) for damage in damages], losses)
    for kind in ("pid", "letid"):
        module = sound_module()
        FAULTS[kind][1](module, np.random.default_rng(0))
        pictures = [module_picture(module, current) for current in (1.0, 0.1)]
        yield Exhibit(kind, pictures, {"this module": [module.loss()]})
    dead = [sound_module(), sound_module()]
    dead[0].dead[2, 6] = dead[1].dead[2:4] = True
    losses = {"this module": [module.loss() for module in dead]}
    yield Exhibit("dead", [module_picture(module) for module in dead], losses)
    cracked = fault("crack_a", *RISING[-1])
    cameras = (CAMERA, *POOR_CAMERAS)
    yield Exhibit("poor_photos", [cell_picture(DESIGN, cracked, one) for one in cameras], {})


def main() -> None:
    """Write each picture, and put its costs under it in the gallery."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path)
    docs = parser.parse_args().docs
    page = (docs / "faults.md").read_text(encoding="utf-8")
    for exhibit in exhibits():
        write_bytes(docs / "pictures" / f"{exhibit.name}.jpg", jpeg(exhibit.strip()))
        if exhibit.losses:
            under_picture = rf"(?<=\(pictures/{exhibit.name}\.jpg\)\n\n)(\|.*\n)+"
            page, count = re.subn(under_picture, exhibit.table(), page)
            if count != 1:
                parser.error(f"faults.md: needs one table under pictures/{exhibit.name}.jpg")
    write_text(docs / "faults.md", page)


if __name__ == "__main__":
    main()
