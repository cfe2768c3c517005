"""The harmless marks of silicon and of its handling. They change the light, and not the network.

``style`` draws what one factory's cells share, and ``random`` what is one cell's own.
"""

import cv2
import numpy as np

from elnet.simulation.cells.design import FINGERS, CellDesign
from elnet.simulation.cells.fracture import SUBPIXEL_BITS
from elnet.simulation.cells.noise import blur, field, log_uniform, wave

Shape = tuple[int, int]
Random = np.random.Generator


def wafer_shade(design: CellDesign, shape: Shape, random: Random) -> np.ndarray:
    """Return how brightly each pixel glows at the same current, with a mean of 1."""
    style = np.random.default_rng([design.style, 2])
    # Logarithms of what is lost, so that marks add up.
    lost = style.uniform(0.02, 0.11) * field(shape, 0.45, random)
    lost += style.uniform(0.005, 0.03) * field(shape, 0.07, random)
    lost += log_uniform(0.005, 0.04, style) * field(shape, 0.008, random)
    marks = (
        {_grain: 1.0, _dislocations: 0.85, _flecks: 0.9, _ingot_edge: 0.5}
        if design.poly
        else {_rings: 0.16}
    )
    marks |= {
        _belt: 0.15,
        _suckers: 0.2,
        _specks: 0.8,
        _smudges: 0.5,
        _stains: 0.2,
        _finger_lines: 0.7,
    }
    for (mark, share), seed in zip(
        marks.items(), style.integers(2**31, size=len(marks)), strict=True
    ):
        own = np.random.default_rng(seed)
        if own.random() < share:
            lost += mark(shape, own, random)
    shade = np.exp(-lost)
    return np.asarray(shade / shade.mean(), dtype=np.float32)


def coordinates(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return a column of y and a row of x, as shares of the height."""
    y, x = ((np.arange(count, dtype=np.float32) + 0.5) / shape[0] for count in shape)
    return y[:, None], x[None]


def _grain(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Crystals of unequal quality, with dark lines between some of them."""
    count = int(log_uniform(100, 1200, style) * shape[1] / shape[0])
    seeds = np.ones(shape, dtype=np.uint8)
    seeds[tuple(random.integers(shape, size=(count, 2)).T)] = 0
    grains = cv2.distanceTransformWithLabels(seeds, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[
        1
    ]
    quality = random.standard_normal(count + 1, dtype=np.float32).take(grains.astype(int))
    quality = _warp(quality, random, cv2.INTER_NEAREST)
    steps = cv2.morphologyEx(quality, cv2.MORPH_GRADIENT, np.ones((2, 2)))
    active = (steps - 1.1).clip(0, 1.2) * (0.6 + 0.6 * field(shape, 0.05, random)).clip(0)
    lost = log_uniform(0.008, 0.05, style) * quality + log_uniform(0.08, 0.5, style) * active
    return blur(lost, style.uniform(0.7, 1.4) * shape[0] / 256)


def _dislocations(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Tangles of short dark threads, which are often taken for cracks."""
    zoom, height = shape[0] / 256, shape[0]
    amount = log_uniform(35, 300, style) * random.lognormal(0, 0.35) * shape[1] / height
    places = random.uniform(0, shape[::-1], (3 * int(amount) + 8, 2))
    crowding = field(shape, 0.2, random)
    order = crowding[tuple(places.astype(int).T[::-1])] * style.uniform(0, 1.2)
    places = places[np.argsort(random.normal(size=len(places)) - order)[: int(amount) + 2]]
    sizes = random.lognormal(np.log(style.uniform(0.005, 0.013)), 0.6, len(places)).clip(max=0.035)
    owner = np.repeat(
        np.arange(len(places)), 1 + ((sizes * style.uniform(120, 260)) ** 1.7).astype(int)
    )
    headings = random.normal(random.uniform(0, np.pi), style.uniform(0.5, 2), (len(places), 1))
    headings = headings[owner] + np.cumsum(random.normal(0, 0.6, (len(owner), 6)), axis=1)
    walks = np.cumsum(np.stack([np.cos(headings), np.sin(headings)], axis=2), axis=1)
    walks = style.uniform(0.25, 0.55) * walks + random.normal(0, 0.55, (len(owner), 1, 2))
    threads = places[owner, None] + height * sizes[owner, None, None] * walks
    lines, depths = np.zeros(shape, dtype=np.uint8), random.choice([50, 90, 150, 255], len(places))
    for depth in np.unique(depths):
        some = (threads[depths[owner] == depth] * 2**SUBPIXEL_BITS).astype(np.int32)
        cv2.polylines(lines, list(some), False, [int(depth)], 1, cv2.LINE_AA, SUBPIXEL_BITS)
    lost = blur(lines, style.uniform(0.6, 1.5) * zoom) + style.uniform(0.2, 0.8) * blur(
        lines, 3 * zoom
    )
    # Threads too fine to tell apart make a mottled cloud.
    cloud = (0.5 + 0.6 * crowding).clip(0.1) * (field(shape, 0.013, random) + 0.6).clip(0)
    return np.asarray(
        lost * (style.uniform(0.3, 0.8) * zoom / 255) + log_uniform(0.02, 0.09, style) * cloud
    )


def _flecks(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Small crystals that are dark all over, drawn out the way that the ingot grew."""
    scale, stretch = style.uniform(0.018, 0.04), style.uniform(1, 2.2)
    square = (max(shape),) * 2
    rough = field(square, scale, random, stretch) + 0.55 * field(square, scale / 2.5, random)
    turn = cv2.getRotationMatrix2D((square[0] / 2,) * 2, random.uniform(0, 180), 1)
    rough = cv2.warpAffine(rough, turn, shape[::-1], borderMode=cv2.BORDER_REFLECT)
    rough = _warp(rough, random, cv2.INTER_LINEAR) + style.uniform(0.2, 0.6) * field(
        shape, 0.13, random
    )
    dark = (rough - style.uniform(0.4, 1.7) - random.normal(0, 0.2)).clip(0, 1.3)
    lost = style.uniform(0.2, 0.6) * dark + style.uniform(0.01, 0.05) * rough
    return blur(lost, 0.8 * shape[0] / 256)


def _warp(picture: np.ndarray, random: Random, interpolation: int) -> np.ndarray:
    height = len(picture)
    y, x = coordinates((height, picture.shape[1]))
    to_x, to_y = (
        height * (axis + 0.035 * field(picture.shape, 0.17, random))
        + 0.005 * height * field(picture.shape, 0.025, random)
        for axis in (x, y)
    )
    return cv2.remap(picture, to_x, to_y, interpolation, borderMode=cv2.BORDER_REFLECT)


def _ingot_edge(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Some wafers lay against the crucible, whose iron dims one side or two."""
    y, x = coordinates(shape)
    lost = np.zeros(shape, dtype=np.float32)
    for away in (y, y[::-1], x, x[:, ::-1]):
        if random.random() < 0.08:
            lost += style.uniform(0.3, 0.9) * np.exp(-((away / random.uniform(0.06, 0.2)) ** 2))
    return lost


def _rings(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Oxygen that gathered in rings as the crystal was pulled, and sometimes in its core."""
    y, x = coordinates(shape)
    radius = np.hypot(y - random.normal(0.5, 0.015), x - random.normal(0.5, 0.015))
    profile = 0.6 * wave(256, 4, random) + wave(256, 14, random)
    core = random.exponential(0.15) * np.exp(-((np.arange(256) / random.uniform(40, 130)) ** 4))
    profile = core + log_uniform(0.008, 0.06, style) * random.uniform(0.2, 1.4) * profile
    return np.asarray(profile[(radius * 300).astype(int).clip(max=255)])


def _belt(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """The firing furnace's belt: a mesh of spots, all over or in two tracks."""
    y, x = coordinates(shape)
    if style.random() < 0.5:
        y, x = x, y
    pitch = log_uniform(0.04, 0.2, style)
    zigzag = np.abs((y / pitch / style.uniform(1, 2.5) + random.random()) % 1 - 0.5)
    mesh = np.cos(np.pi * (x / pitch + 2 * zigzag + random.random())) ** 4 * (0.3 + 2 * zigzag)
    tracks = np.exp(
        -(((np.abs(y - 0.5) - style.uniform(0.2, 0.4)) / style.uniform(0.04, 0.4)) ** 2)
    )
    patchy = (0.7 + 0.6 * field(shape, 0.3, random) + 0.4 * field(shape, 0.04, random)).clip(0)
    return np.asarray(style.uniform(0.04, 0.2) * mesh * tracks * patchy)


def _suckers(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """The discs or rings that a gripper's vacuum cups leave."""
    y, x = coordinates(shape)
    apart = style.uniform(0.08, 0.3, 2) * [(1, 0), (0, 1), (1, 1), (0, 0)][style.integers(4)]
    y, x = (np.abs(one - one.mean() - random.normal(0, 0.01)) for one in (y, x))
    away, radius = np.hypot(y - apart[0], x - apart[1]), style.uniform(0.025, 0.08)
    is_ring = style.random() < 0.6
    mark = (away - radius) / style.uniform(0.005, 0.012) if is_ring else (away / radius) ** 2
    uneven = (1 + 0.4 * field(shape, 0.06, random)).clip(0)
    return np.asarray(style.uniform(0.08, 0.3) * np.exp(-(mark**2).clip(max=30)) * uneven)


def _specks(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Dust and pinholes, from a few to a pepper of them."""
    lost, zoom = np.zeros(shape, dtype=np.float32), shape[0] / 256
    for most, sigma in ((500, style.uniform(0.6, 1.1)), (5, random.uniform(1.3, 3.5))):
        count = random.poisson(log_uniform(0.3, most, style))
        dots = np.zeros(shape, dtype=np.float32)
        dots[tuple(random.integers(shape, size=(count, 2)).T)] = random.exponential(0.25, count)
        lost += blur(dots, sigma * zoom) * 2 * np.pi * (sigma * zoom) ** 2
    return lost


def _smudges(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Soft scuffs and prints, broader and fainter than cracks."""
    marks, zoom = np.zeros(shape, dtype=np.uint8), shape[0] / 256
    for _ in range(random.poisson(style.uniform(0.3, 2.5))):
        headings = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.25, 6))
        steps = np.c_[np.cos(headings), np.sin(headings)] * log_uniform(1, 9, random) * zoom
        path = (random.uniform(0, shape[::-1]) + np.cumsum(steps, axis=0)).astype(np.int32)
        width = max(1, round(random.uniform(3, 12) * zoom))
        cv2.polylines(marks, [path], False, [random.uniform(20, 110)], width)
    return np.asarray(blur(marks, 2.5 * zoom) / 255 * (1 + 0.35 * field(shape, 0.012, random)))


def _stains(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """Soft dark patches near the rim, where the cell was held or unevenly fired."""
    y, x = coordinates(shape)
    lost, inset = np.zeros(shape, dtype=np.float32), style.uniform(0, 0.15, 2)
    for down in (y, y[::-1]):
        for along in (x, x[:, ::-1]):
            tall, wide = random.uniform(0.03, 0.12, 2)
            patch = np.exp(-(((down - inset[0]) / tall) ** 2)) * np.exp(
                -(((along - inset[1]) / wide) ** 2)
            )
            lost += max(0, random.normal(0.15, 0.25)) * patch
    return lost


def _finger_lines(shape: Shape, style: Random, random: Random) -> np.ndarray:
    """The fingers' own shadows, which only a sharp photo resolves, and their uneven print."""
    count = FINGERS * style.uniform(0.6, 1.1)
    contrast = style.uniform(0, 0.07) if shape[0] > 2.2 * count else 0
    shadows = contrast * np.cos(2 * np.pi * count * coordinates(shape)[1])
    return np.asarray(shadows + style.uniform(0, 0.025) * field(shape, 0.25, random, 0.04))
