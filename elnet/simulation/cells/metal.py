"""What hides a cell's light: its busbars and pads, and where its wafer ends."""

import numpy as np

from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.noise import wave
from elnet.simulation.cells.wafer import Random, Shape, coordinates

# The mask of a wire is never thinner than this share of the side, as a pen is not.
MIN_MARKED_WIDTH = 0.01


def metal_shade(design: CellDesign, shape: Shape, random: Random) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of the light that gets past the metal, and the mask of the busbars."""
    style = np.random.default_rng([design.style, 3])
    if design.back_contact:
        return _back_contacts(shape, style), np.zeros(shape, dtype=bool)
    y, x = coordinates(shape)
    along, pixel = x / (shape[1] / shape[0]), 1 / shape[0]
    lines = (design.lines + random.normal(0, 0.001, len(design.lines))).astype(np.float32)
    nearest = np.abs(y - lines).argmin(axis=1)
    # Ribbons are never laid quite straight.
    stray = 0.0007 * np.array([wave(shape[1], shape[0] / 3, random) for _ in lines], np.float32)
    away = np.abs(y - lines[nearest, None] - stray[nearest])
    width = (
        style.uniform(0.003, 0.005)
        if design.wires
        else style.uniform(0.018, 0.036) / len(lines) ** 0.6
    )

    def band(breadth: float | np.ndarray) -> np.ndarray:
        return np.asarray(((breadth / 2 - away) / pixel + 0.5).clip(0, 1))

    # The encapsulant scatters some light back over the ribbon.
    cover = style.uniform(0.55, 0.92) * band(width)
    if style.random() < 0.5:  # Ribbons stop short of one edge, or of both.
        short = style.uniform(0.015, 0.06)
        is_covered = (along < 1 - short) & (along > short * style.integers(2))
        cover *= np.where(is_covered, 1, np.float32(0.25))
    if design.pads:
        length = style.uniform(0.1, 0.25) if design.wires else style.uniform(0.3, 0.75)
        on_pad = 1 - (np.abs((along * design.pads) % 1 - 0.5) / (length / 2)).clip(max=1) ** 4
        pads = band((width + style.uniform(0.002, 0.012)) * on_pad) * (on_pad > 0)
        cover = np.maximum(cover * style.uniform(0.4, 1), style.uniform(0.6, 0.9) * pads)
    shade = 1 - cover
    if design.rear_pads and style.random() < 0.55:  # Silver pads leave the rear unpassivated.
        length, breadth = style.uniform(0.3, 0.7), width / 2 + style.uniform(0.002, 0.008)
        on_pad = np.abs((along * design.rear_pads) % 1 - 0.5) / (length / 2)
        under = np.exp(-(on_pad.clip(max=1.3) ** 12)) / (1 + (away / breadth) ** 6)
        shade *= 1 - style.uniform(0.25, 0.7) * under
    return shade.astype(np.float32), away < max(width, MIN_MARKED_WIDTH, pixel) / 2 + pixel / 4


def outline_shade(design: CellDesign, shape: Shape, random: Random) -> np.ndarray:
    """Return 0 beyond the chamfers and 1 well inside, with the thin dark edge between."""
    style = np.random.default_rng([design.style, 4])
    y, x = coordinates(shape)
    right = x[:, ::-1]
    down, along = np.minimum(y, y[::-1]), np.minimum(x, right)
    inside = np.minimum(down * random.uniform(0.7, 1.4), along * random.uniform(0.7, 1.4))
    if design.chamfer:  # A cut cell keeps only the two corners of its wafer's own edge.
        sideways = along if design.pieces == 1 else x
        bulge = style.uniform(0, 0.4) * np.minimum(down, sideways)
        inside = np.minimum(inside, (down + sideways + bulge - design.chamfer) * 0.7)
    soft = np.exp(-inside.clip(0) / style.uniform(0.003, 0.014)) * style.uniform(0.3, 0.8)
    wide = np.exp(-inside.clip(0) / style.uniform(0.03, 0.09)) * style.uniform(0, 0.55) ** 2
    return np.asarray((inside * shape[0] + 0.5).clip(0, 1) * (1 - soft) * (1 - wide), np.float32)


def _back_contacts(shape: Shape, style: Random) -> np.ndarray:
    """Fine stripes, and the pads on two edges at which the next cells are joined."""
    y, x = coordinates(shape)
    stripes = 1 + style.uniform(0.01, 0.05) * np.cos(2 * np.pi * style.uniform(35, 70) * y)
    tall, wide = style.uniform(0.015, 0.06, 2)
    pads = (((y * 3) % 1 - 0.5) / (3 * tall)) ** 4 + (np.minimum(x, x[:, ::-1]) / wide) ** 4
    return np.asarray(stripes * (1 - style.uniform(0.4, 0.98) / (1 + pads**2)), np.float32)
