"""Where cracks run, and how much current still crosses them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.noise import log_uniform, wave

Mode = Literal["A", "B", "C"]
# In ohm centimetres: no current worth counting crosses such a crack, even in reverse.
OPEN = 1e6
# Between the points of a path, as a share of the side: less than between two fingers.
STEP = 1 / 160
# No path inside a wafer is longer.
FULL_LENGTH = 1.7
SUBPIXEL_BITS = 4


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
    wafer = _Wafer(design, random)
    if mode == "A":
        shapes = [wafer.hairline, wafer.cross, wafer.tick, wafer.lengthwise, wafer.tree]
        for _ in range(1 + random.poisson(1.5 * severity)):
            shapes[random.choice(len(shapes), p=[0.42, 0.13, 0.15, 0.17, 0.13])]()
    else:
        for _ in range(1 + random.poisson(1.2 * severity)):
            wafer.piece(severity)
        if random.random() < 0.5:
            wafer.lengthwise()
    return _with_resistance(wafer.paths, mode, severity, random)


def shattered(
    design: CellDesign, severity: float, random: np.random.Generator
) -> tuple[Crack, ...]:
    """Draw the branching cracks of a cell that was pressed or struck."""
    wafer = _Wafer(design, random)
    if random.random() < 0.25:
        wafer.star(int(4 + 6 * severity))
    else:
        wafer.tree()
    for _ in range(int(random.uniform(0.5, 1) * 36 * severity**1.5) + 2):
        wafer.branch(FULL_LENGTH if random.random() < 0.75 else random.uniform(0.1, 0.4))
    return _with_resistance(wafer.paths, "B", severity * random.random(), random)


def subpixels(path: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """Return a path in OpenCV's fixed-point pixels, for smooth lines."""
    return np.asarray((path * scale - 0.5) * 2**SUBPIXEL_BITS).round().astype(np.int32)


def _with_resistance(
    paths: list[np.ndarray], mode: Mode, severity: float, random: np.random.Generator
) -> tuple[Crack, ...]:
    """Uneven fingers streak a piece, and a torn rear dims it evenly (Käsewieter et al., 2016)."""
    depth, spread = random.uniform(0.22, 0.8), random.uniform(0.4, 1.8)
    typical = log_uniform(0.15, 1.2, random) * 8**severity
    by_fingers, by_rear = [(1, 0.01), (0.05, 1), (1, 1)][random.integers(3)]
    cracks = []
    for index, path in enumerate(paths):
        if mode == "A":
            front, rear = log_uniform(1e-3, 0.02, random), log_uniform(1e-3, 0.02, random)
        elif mode == "C" and (index == 0 or random.random() < 0.6):
            front = rear = OPEN
        else:
            front, rear = typical * random.lognormal(0, 0.9, 2) * (by_fingers, by_rear)
        uneven = sum(wave(len(path), scale, random) for scale in (1.5, 6, 30)) * spread * 0.75
        own_depth = min(0.9, (depth + 0.1 * (mode != "A")) * random.uniform(0.75, 1.2))
        cracks.append(Crack(path, front * np.exp(uneven), rear, own_depth))
    return tuple(cracks)


class _Wafer:
    """Grows cracks one after another. Each ends at the edge, or at an earlier crack."""

    def __init__(self, design: CellDesign, random: np.random.Generator) -> None:
        self.paths: list[np.ndarray] = []
        self._design, self._random = design, random
        self._size = np.array([design.width, 1])
        self._taken = np.zeros((round(1 / STEP) + 1,) * 2, dtype=np.uint8)

    def hairline(self) -> None:
        """From a busbar or an edge, where soldering and handling start cracks."""
        start = self._on_line(np.r_[0, self._design.lines, 1])
        self._grow(start, self._inwards(start), log_uniform(0.12, 1.2, self._random))

    def tick(self) -> None:
        """A short one at the end of a ribbon."""
        start = self._on_line(self._design.lines)
        start[0] = self._random.choice([0.005, self._design.width - 0.005])
        self._grow(start, self._inwards(start), self._random.uniform(0.05, 0.2))

    def cross(self) -> None:
        """A small X, where something sharp pressed."""
        centre, reach = self._anywhere(), self._random.uniform(0.015, 0.06)
        for heading in np.pi / 4 + np.arange(4) * np.pi / 2:
            self._grow(centre, heading, reach * self._random.uniform(0.6, 1.4), stops=False)

    def lengthwise(self) -> None:
        """Along the busbars, as a module's bending makes them."""
        random, side = self._random, self._random.integers(2)
        start = np.array([side * self._design.width, random.uniform(0.04, 0.96)])
        slope = random.normal(0, 0.3)
        self._grow(start, side * np.pi + slope, FULL_LENGTH, bend=-slope * random.uniform(0, 2.5))

    def piece(self, severity: float) -> None:
        """Around a corner, a bite of the edge, or a wedge between two busbars."""
        random, lines, width = self._random, self._design.lines, self._design.width
        kind, reach = random.random(), random.uniform(0.12, 0.35 + 0.65 * severity) * width
        if kind < 0.4 or len(lines) < 2:
            ends = [[(0, lines[0] * random.uniform(0.5, 1.1)), (reach, 0)]]
        elif kind < 0.6:
            left = random.uniform(0, width - reach)
            middle = (left + reach * random.uniform(0.3, 0.7), lines[0] * random.uniform(0.5, 1))
            ends = [[(left, 0), middle, (left + reach, 0)]]
        else:
            gap = random.integers(len(lines) - 1)
            top, bottom = lines[gap : gap + 2]
            tip = (2 * reach, random.uniform(top, bottom))
            ends = [[(0, y + (tip[1] - y) * random.uniform(0.05, 0.6)), tip] for y in (top, bottom)]
        flips = random.integers(2, size=2) * self._size
        for points in ends:
            self.paths.append(np.abs(flips - self._through(np.array(points))))
            self._take(self.paths[-1])

    def tree(self) -> None:
        """A long one that forks."""
        start = self._on_line(np.array([0, 1, *self._design.lines[[0, -1]]]))
        self._grow(start, self._inwards(start), FULL_LENGTH)
        for _ in range(self._random.integers(1, 6)):
            self.branch(self._random.uniform(0.1, 0.9))

    def star(self, rays: int) -> None:
        """Rays from the place of a blow."""
        centre = self._anywhere()
        for turn in (np.arange(rays) + self._random.uniform(-0.4, 0.4, rays)) / rays:
            self._grow(centre, 2 * np.pi * turn, self._random.uniform(0.2, 1), stops=False)

    def branch(self, length: float) -> None:
        """Out of an earlier crack: at a narrow angle, or along the crystal's other diagonal."""
        if not self.paths:
            return
        random, lengths = self._random, np.array([len(path) for path in self.paths])
        parent = self.paths[random.choice(len(lengths), p=lengths / lengths.sum())]
        at = random.integers(len(parent) - 1)
        dx, dy = parent[at + 1] - parent[at]
        side = random.choice([-1, 1])
        is_square = not self._design.poly and random.random() < 0.45
        angle = np.pi / 2 if is_square else random.uniform(0.3, 0.9)
        bend = None if is_square else -side * random.uniform(0, 1.2)
        self._grow(parent[at], np.arctan2(dy, dx) + side * angle, length, bend)

    def _anywhere(self) -> np.ndarray:
        return np.asarray(self._random.uniform(0.08, 0.92, 2) * self._size)

    def _on_line(self, heights: np.ndarray) -> np.ndarray:
        return np.array([self._anywhere()[0], self._random.choice(heights)])

    def _inwards(self, start: np.ndarray) -> float:
        """A single crystal cleaves along its diagonals; a cast wafer breaks any way."""
        dx, dy = self._anywhere() - start
        if self._design.poly or self._random.random() < 0.3:
            return float(np.arctan2(dy, dx))
        return float(np.arctan2(np.sign(dy), np.sign(dx)) + self._random.normal(0, 0.05))

    def _wobble(self, count: int) -> np.ndarray:
        """How the heading strays, in radians. Each grain of a cast wafer turns it."""
        random = self._random
        rough = random.uniform(0.1, 0.35) if self._design.poly else log_uniform(0.02, 0.2, random)
        return rough * (wave(count, 3, random) + 0.8 * wave(count, 16, random))

    def _through(self, points: np.ndarray) -> np.ndarray:
        """A bowed, rough path from the first point to the last, by way of any other."""
        chord = points[-1] - points[0]
        count = int(np.abs(np.diff(points, axis=0)).sum() / STEP) + 3
        along, normal = np.linspace(0, 1, count)[:, None], chord[::-1] * (1, -1)
        bow = normal * self._random.normal(0, 0.05)
        if len(points) > 2:
            bow = points[1] - points[[0, -1]].mean(axis=0)
        stray = np.cumsum(self._wobble(count))[:, None] / count
        path = points[0] + along * chord + 4 * along * (1 - along) * bow
        return np.asarray(path + (stray - along * stray[-1]) * normal).clip(0, self._size)

    def _grow(
        self,
        start: np.ndarray,
        heading: float,
        length: float,
        bend: float | None = None,
        stops: bool = True,
    ) -> None:
        count = int(length / STEP) + 2
        if bend is None:
            bend = self._random.normal(0, 0.7 if self._random.random() < 0.5 else 0.1)
        headings = heading + bend * STEP * np.arange(count) + self._wobble(count)
        steps = STEP * np.c_[np.cos(headings), np.sin(headings)]
        path = start + np.cumsum(steps, axis=0) - steps[0]
        inside = path.clip(0, self._size)
        columns, rows = (inside / STEP).astype(int).T
        is_met = (self._taken[rows, columns] > 0) & stops
        is_met[:8] = False  # A branch starts on its parent.
        # Going a little past the crack that it meets leaves no gap for the current.
        ends = [*np.flatnonzero(is_met)[:1] + 3, *np.flatnonzero((path != inside).any(1))[:1] + 1]
        path = inside[: min(ends, default=count)]
        if len(path) > 2:
            self.paths.append(path)
            self._take(path)

    def _take(self, path: np.ndarray) -> None:
        points = subpixels(path, 1 / STEP)
        cv2.polylines(self._taken, [points], False, [1], 1, cv2.LINE_4, SUBPIXEL_BITS)
