"""The paths along which a wafer breaks. Points are x and y, as shares of a whole wafer's side."""

import cv2
import numpy as np

from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.noise import log_uniform, wave

# Between the points of a path, as a share of the side: less than between two fingers.
STEP = 1 / 160
# No path inside a wafer is longer.
FULL_LENGTH = 1.7
SUBPIXEL_BITS = 4


def subpixels(path: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """Return a path in OpenCV's fixed-point pixels, for smooth lines."""
    return np.asarray((path * scale - 0.5) * 2**SUBPIXEL_BITS).round().astype(np.int32)


class Fracture:
    """Grows cracks one after another. Each ends at the edge, or at an earlier crack."""

    def __init__(self, design: CellDesign, random: np.random.Generator) -> None:
        self.paths: list[np.ndarray] = []
        self._design, self._random = design, random
        self._size = np.array([design.width, 1])
        self._cleaves = not design.poly and random.random() < 0.7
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
            self._add(np.abs(flips - self._through(np.array(points))))

    def strip(self) -> None:
        """Along each busbar of one strip, from side to side, so that all between is at risk."""
        random, stops = self._random, np.r_[0, self._design.lines, 1]
        # The two outer strips have only one busbar to lose.
        gap = random.choice(
            [0, len(stops) - 2, int(random.integers(len(stops) - 1))], p=[0.2, 0.2, 0.6]
        )
        count = int(self._design.width / STEP) + 1
        x = np.linspace(0, self._design.width, count)
        for near, far in (stops[gap : gap + 2], stops[gap : gap + 2][::-1]):
            if 0 < near < 1:
                away = random.uniform(0.05, 0.45) + 0.25 * wave(
                    count, random.uniform(25, 90), random
                )
                if not self._design.poly or random.random() < 0.4:  # It arches from pad to pad.
                    arches = np.abs(np.sin(np.pi * (x * random.uniform(0.6, 3) + random.random())))
                    away = 0.5 * away + random.uniform(0.1, 0.5) * arches
                rough = np.cumsum(self._wobble(count)) * STEP
                rough -= np.convolve(np.pad(rough, 10, "edge"), np.ones(21) / 21, "valid")
                y = near + (far - near) * (0.04 + np.abs(away)) + rough
                self._add(np.column_stack([x, y.clip(0, 1)]))

    def twigs(self) -> None:
        """A row of short ones that lean out of a long one, like the barbs of a feather."""
        parent, random = max(self.paths, key=len, default=np.empty((0, 2))), self._random
        first, turn = random.integers(len(parent) // 2 + 1), random.choice([-0.7, 0.7])
        places = first + np.cumsum(random.integers(3, 16, 7))
        for at in places[places < len(parent) - 4]:
            dx, dy = parent[at + 3] - parent[at]
            self._grow(parent[at], np.arctan2(dy, dx) + turn, random.uniform(0.02, 0.09))

    def herringbone(self, severity: float) -> None:
        """One wedge of a single crystal, or two tip to tip, crumbled along both diagonals."""
        random, tip = self._random, self._anywhere()
        tip[1] = 0.25 + tip[1] / 2
        ahead = 0 if tip[0] < self._design.width / 2 else np.pi
        for way in (ahead, ahead + np.pi)[: random.integers(1, 3)]:
            headings = way + np.array([-1, 1]) * np.pi / 4
            for heading in headings:
                self._grow(tip, heading, FULL_LENGTH, 0, stops=False)
            sides = np.column_stack([np.cos(headings), np.sin(headings)])
            for _ in range(int(30 + 250 * severity**2)):
                steps, side = random.uniform(0.02, 0.7, 2), random.integers(2)
                start = tip + steps @ sides
                if (start.clip(0, self._size) == start).all():
                    # Back to the wedge's side at most, and then the other way.
                    self._grow(start, headings[side] + np.pi, steps[side], 0)
                    self._grow(start, headings[side], 0.3, 0)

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
        is_square = random.random() < (0.65 if self._cleaves else 0.15)
        angle = np.pi / 2 if is_square else random.uniform(0.3, 0.9)
        bend = None if is_square else -side * random.uniform(0, 1.2)
        heading = np.arctan2(dy, dx) + side * angle
        if self._cleaves and is_square:
            heading, bend = (np.floor(heading / (np.pi / 2)) + 0.5) * np.pi / 2, 0
        self._grow(parent[at], heading, length, bend)

    def _anywhere(self) -> np.ndarray:
        return np.asarray(self._random.uniform(0.08, 0.92, 2) * self._size)

    def _on_line(self, heights: np.ndarray) -> np.ndarray:
        return np.array([self._anywhere()[0], self._random.choice(heights)])

    def _inwards(self, start: np.ndarray) -> float:
        """A single crystal cleaves along its diagonals; a cast wafer breaks any way."""
        dx, dy = self._anywhere() - start
        if not self._cleaves:
            return float(np.arctan2(dy, dx))
        return float(np.arctan2(np.sign(dy), np.sign(dx)) + self._random.normal(0, 0.05))

    def _wobble(self, count: int) -> np.ndarray:
        """How the heading strays, in radians. Each grain of a cast wafer turns it."""
        random = self._random
        rough = log_uniform(*((0.07, 0.3) if self._design.poly else (0.015, 0.12)), random)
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
        steps = STEP * np.column_stack([np.cos(headings), np.sin(headings)])
        path = start + np.cumsum(steps, axis=0) - steps[0]
        inside = path.clip(0, self._size)
        columns, rows = (inside / STEP).astype(int).T
        is_met = (self._taken[rows, columns] > 0) & stops
        is_met[:5] = False  # A branch starts on its parent.
        # Going a little past the crack that it meets leaves no gap for the current.
        ends = [*np.flatnonzero(is_met)[:1] + 3, *np.flatnonzero((path != inside).any(1))[:1] + 1]
        path = inside[: min(ends, default=count)]
        if len(path) > 2:
            self._add(path)

    def _add(self, path: np.ndarray) -> None:
        self.paths.append(path)
        points = subpixels(path, 1 / STEP)
        cv2.polylines(self._taken, [points], False, [1], 1, cv2.LINE_4, SUBPIXEL_BITS)
