"""Seeded scenes of modules in racks and rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from elnet.geometry.module import Module
from elnet.simulation.camera.shot import Scene, Shot, photograph_part
from elnet.simulation.modules.panel import Panel, lay_out
from elnet.simulation.scenes.single_modules import random_design

# Makes modules of one type, whose whole cells are this many pixels wide.
Maker = Callable[[int, np.random.Generator], Panel]

# A module this near to the frame, in cell widths, may count as whole or as cut.
BORDERLINE = 0.15
# A grid with the right counts is still wrong if any corner is further off than this.
MAX_CORNER_ERROR = 0.15


@dataclass(frozen=True)
class Mounting:
    """How modules are put up. Lengths are in cell widths.

    Attributes:
        rows: how many rows of modules the photo is framed on.
        cols: how many modules of each row.
        beyond: whether there are more above, to the left, below and to the right.
        gap: between the cells of two modules, at the narrowest.
        stagger: how far each row is shifted against the last.
        askew: the most, in degrees, by which a module is turned against the rack.
        dimmest: the least brightness of a module, where the most is 1.
        portrait: whether the modules of each row stand; it repeats.
    """

    rows: int = 1
    cols: int = 1
    beyond: tuple[bool, bool, bool, bool] = (False, True, False, True)
    gap: float = 0.3
    stagger: float = 0
    askew: float = 0
    dimmest: float = 1
    portrait: tuple[bool, ...] = (True,)


@dataclass(frozen=True)
class RackScene:
    """A synthetic photo, and the true corners of the modules in it, in reading order."""

    pixels: np.ndarray
    whole: list[np.ndarray]
    borderline: list[np.ndarray]
    cut: list[np.ndarray]

    def shows(self, module: Module, among: list[np.ndarray]) -> bool:
        """Whether a module that was found is one of these."""
        errors = (Scene(self.pixels, true).corner_errors(module.corners) for true in among)
        return any(one is not None and one.max() <= MAX_CORNER_ERROR for one in errors)


def photograph_rack(make: Maker, mounting: Mounting, shot: Shot, seed: int = 0) -> RackScene:
    """Mount modules and take their photo; the same one every time."""
    random = np.random.default_rng([seed, 2])
    along = max(mounting.cols, mounting.rows) * 9
    side = 6 * max(5, round(0.19 * shot.width * shot.fill / along))
    image, mounted, framed = _mount(make, mounting, side, random)
    points = np.concatenate([corners.reshape(-1, 2) for corners in mounted])
    aim = np.concatenate([mounted[index].reshape(1, -1, 4, 2) for index in framed], axis=1)
    scene = photograph_part(Panel(image, aim), points, shot, random)
    ends = np.cumsum([corners.size // 2 for corners in mounted])
    rack = RackScene(scene.pixels, [], [], [])
    for corners, flat in zip(mounted, np.split(scene.corners, ends[:-1]), strict=True):
        seen = flat.reshape(corners.shape)
        cell = np.linalg.norm(seen - np.roll(seen, 1, axis=2), axis=-1).max(axis=-1).mean()
        room = np.minimum(flat, scene.pixels.shape[1::-1] - flat).min(axis=1) / cell
        if room.max() > 0:
            kinds = (rack.cut, rack.borderline, rack.whole)
            kinds[np.digitize(room.min(), [-BORDERLINE, BORDERLINE])].append(seen)
    return rack


def random_rack(make: Maker, seed: int) -> RackScene:
    """Draw a mounting and a shot, each difficulty independently of the others."""
    random = np.random.default_rng([seed, 3])

    def sometimes(chance: float, low: float, high: float) -> float:
        return random.uniform(low, high) if random.random() < chance else 0

    rows, cols = ((1, 1), (1, 1), (1, 2), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3))[
        random.integers(8)
    ]
    above, below = (random.random(2) < 0.4).tolist()
    left, right = (random.random(2) < (0.9 if rows * cols == 1 else 0.6)).tolist()
    stands = bool(random.random() < 0.6)
    mounting = Mounting(
        rows=rows,
        cols=cols,
        beyond=(above, left, below, right),
        gap=random.choice([0.1, random.uniform(0.1, 0.4), random.uniform(0.3, 1)]),
        stagger=sometimes(0.25, -3, 3),
        askew=sometimes(0.5, 0, 0.6),
        dimmest=1 - sometimes(0.7, 0.1, 0.55),
        portrait=(stands, not stands) if random.random() < 0.15 else (stands,),
    )
    shot = Shot(
        width=int(random.integers(1100, 1900)) + 150 * max(rows, cols),
        tilt=sometimes(0.8, 0, 28),
        roll=sometimes(0.2, -15, 15) + random.uniform(-3, 3),
        barrel=sometimes(0.6, 0, 0.15),
        fill=random.uniform(0.55, 0.9),
        vignetting=sometimes(0.5, 0.1, 0.5),
        glow=sometimes(0.4, 0.05, 0.25),
        exposure=random.uniform(0.3, 0.7),
        ambient=random.uniform(0, 0.1),
        noise=random.uniform(0.01, 0.06),
        blur=random.uniform(0.5, 1),
    )
    return photograph_rack(make, mounting, shot, seed)


def drawn_modules(seed: int) -> Maker:
    """Make full-sized modules of one design from ELPV cells, a few with dead parts."""
    random = np.random.default_rng([seed, 4])
    while (design := random_design(random)).rows < 4:
        pass

    def make(side: int, random: np.random.Generator) -> Panel:
        dead = design.dead if random.random() < 0.4 else frozenset()
        return lay_out(replace(design, dead=dead, clamps=False), side, random)

    return make


def real_module(module: Module) -> Panel:
    """Take a module out of its photo, lying, with its cells at a brightness of about 1."""
    image = module.rectified.astype(np.float32) - module.background
    xs, ys = (
        (spans - spans.min()) / np.ptp(spans) * side - 0.5
        for spans, side in zip(
            (module.grid.across, module.grid.down), image.shape[::-1], strict=True
        )
    )
    x, y = np.broadcast_arrays(xs[None, :, [0, 1, 1, 0]], ys[:, None, [0, 0, 1, 1]])
    panel = Panel((image / np.percentile(image, 75)).clip(min=0), np.stack([x, y], axis=-1))
    return panel.transposed if module.rows > module.cols else panel


def scaled(panel: Panel, side: int) -> Panel:
    """Resize a lying module until its cells are ``side`` pixels high."""
    scale = side / np.ptp(panel.corners[0, 0, :, 1])
    size = np.round(np.array(panel.image.shape[::-1]) * scale).astype(int)
    image = cv2.resize(panel.image, size.tolist(), interpolation=cv2.INTER_AREA)
    return Panel(image, (panel.corners + 0.5) * size / panel.image.shape[::-1] - 0.5)


def _mount(
    make: Maker, mounting: Mounting, side: int, random: np.random.Generator
) -> tuple[np.ndarray, list[np.ndarray], list[int]]:
    """Return a picture of the rack, each module's corners in it, and which ones to frame."""
    above, left, below, right = map(int, mounting.beyond)
    placed: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    framed, top = [], 0.0
    for row in range(-above, mounting.rows + below):
        x, bottom = row * mounting.stagger * side, top
        for col in range(-left, mounting.cols + right):
            panel = make(side, random)
            panel = panel.transposed if mounting.portrait[row % len(mounting.portrait)] else panel
            turn = cv2.getRotationMatrix2D((0, 0), random.uniform(-1, 1) * mounting.askew, 1)
            corners = panel.corners @ turn[:, :2].T
            turn[:, 2] = (x, top) - corners.min(axis=(0, 1, 2))
            corners = corners + turn[:, 2]
            if 0 <= row < mounting.rows and 0 <= col < mounting.cols:
                framed.append(len(placed))
            placed.append((panel.image * random.uniform(mounting.dimmest, 1), turn, corners))
            x = corners[..., 0].max() + mounting.gap * side
            bottom = max(bottom, corners[..., 1].max())
        top = bottom + mounting.gap * side
    points = np.concatenate([corners.reshape(-1, 2) for _, _, corners in placed])
    origin = points.min(axis=0) - side
    image = np.zeros((np.ptp(points, axis=0) + 2 * side).astype(int)[::-1], np.float32)
    for light, turn, corners in placed:
        low = (corners.min(axis=(0, 1, 2)) - origin - side / 2).astype(int)
        window = image[low[1] :, low[0] :][: len(light) + side, : light.shape[1] + side]
        turn[:, 2] -= origin + low
        np.maximum(window, cv2.warpAffine(light, turn, window.shape[::-1]), out=window)
    return image, [corners - origin for _, _, corners in placed], framed
