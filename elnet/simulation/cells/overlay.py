"""A simulated fault's light, to be laid over the photo of a real cell.

Solving a cell takes longer than learning from it. So there is a stock of each fault for each design
of cell, which is solved on first use and kept. A draw is mirrored and fitted to the cell's busbars.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import cv2
import numpy as np

from elnet.io.cache import cached
from elnet.io.images.pixels import resize_to
from elnet.maps.classes import CLASSES, CORROSION, CRACK
from elnet.maps.truth import resized_mask
from elnet.simulation.cells.damage import KINDS, Damage, random_damage
from elnet.simulation.cells.design import MAX_RIBBONS, CellDesign
from elnet.simulation.cells.glow import DIMMED_LEVEL, USUAL_SIZE, crack_mask, crack_shade, glow
from elnet.simulation.cells.noise import blur, log_uniform
from elnet.simulation.fingerprint import simulator_fingerprint

# Few rows keep training quick. The edges of pieces are drawn at full size all the same.
ROWS = 16
# How many of a fault are in stock for whole cells with ribbons. Pieces have the most shapes.
STOCK, STOCK_OF_PIECES = 36, 96
PIECES = ("crack_b", "crack_c", "shattered")
# Other designs are many, and each is seldom met, so they have this many times fewer.
RARITY = 6
# Hairlines leave the current alone, so one stock serves all designs.
HAIRLINE, STOCK_OF_HAIRLINES = "crack_a", 1200
# Enough for all of that, at 0.2 MB each.
KEPT = 4096
# A piece that keeps more of its linear light than this is surely not inactive.
LIT = 0.6
# The ohm square centimetres of a sound cell's own path to each diode, the diode included.
SOUND_RESISTANCE = 1.2
# In pixels. If faults were always sharper than the real cell, a model would go by sharpness alone.
BLURS = (0.4, 1.5)
# The masks share one byte a pixel. The last bit is of the pieces that cracks have dimmed.
_BITS = {name: 1 << bit for bit, name in enumerate(CLASSES)}
_DIMMED = 1 << len(CLASSES)


@dataclass(frozen=True)
class Overlay:
    """One fault.

    Attributes:
        light: the factor by which to multiply the real picture.
        masks: of the classes that it has.
        dimmed: where cracks take so much light that the area may count as inactive.
    """

    light: np.ndarray
    masks: dict[str, np.ndarray]
    dimmed: np.ndarray


def fault_over(
    shape: tuple[int, ...], busbars: tuple[float, ...], kind: str, random: np.random.Generator
) -> Overlay:
    """Draw one fault of a cell that has a real cell's busbars.

    Args:
        shape: of the real cell's picture, in which the busbars are level.
        busbars: their heights as shares of the picture's; none for a back-contact cell.
        kind: one of `damage.KINDS`.
        random: the source of the fault, and of the camera's response, which is not known.
    """
    height, width = shape
    pieces = int(np.clip(round(height / width), 1, 3))
    if kind == CORROSION and random.random() < 0.6:
        left, bits = _narrow_corrosion(_design(len(busbars), pieces, random), random)
    else:
        count = 3 if kind == HAIRLINE else len(busbars)
        number = int(random.integers(_stock(kind, count, pieces)))
        left, bits = _solved(kind, count, pieces, number)
    down, across = random.choice([1, -1], 2)
    rows = _rows_to_fit(busbars, len(left))
    left, bits = (part[::down, ::across][rows] for part in (left, bits))
    left = resize_to(left.astype(np.float32), (height, width))
    stray, response = random.uniform(0.01, 0.15), random.uniform(0.55, 1.15)
    light = cv2.pow(stray + (1 - stray) * blur(left, random.uniform(*BLURS)), response)
    masks = {
        name: resized_mask(bits & bit > 0, (height, width))
        for name, bit in _BITS.items()
        if (bits & bit).any()
    }
    return Overlay(light, masks, resized_mask(bits & _DIMMED > 0, (height, width)))


def _stock(kind: str, busbars: int, pieces: int) -> int:
    if kind == HAIRLINE:
        return STOCK_OF_HAIRLINES if pieces == 1 else STOCK_OF_HAIRLINES // RARITY
    usual = STOCK_OF_PIECES if kind in PIECES else STOCK
    return usual if pieces == 1 and 2 <= busbars < MAX_RIBBONS else usual // RARITY


def _design(busbars: int, pieces: int, random: np.random.Generator) -> CellDesign:
    return CellDesign(
        poly=random.random() < 0.5,
        busbars=busbars,
        back_contact=not busbars,
        pieces=pieces,
        finger_resistance=random.uniform(0.05, 0.25),
        style=int(random.integers(2**31)),
    )


@lru_cache(maxsize=KEPT)
def _solved(kind: str, busbars: int, pieces: int, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of the light that one fault of the stock leaves, and its masks' bits."""
    key = np.array([KINDS.index(kind), busbars, pieces, number])

    def solve() -> dict[str, np.ndarray]:
        random = np.random.default_rng(key)
        design = _design(busbars, pieces, random)
        damage, shape = random_damage(design, random, [kind]), design.shape(USUAL_SIZE)
        left = crack_shade(design, damage.cracks, shape, random)
        if kind == HAIRLINE:
            bits = _BITS[CRACK] * crack_mask(design, damage.cracks, shape)
        else:
            faulty, sound = (glow(design, one, 1, shape, ROWS) for one in (damage, Damage()))
            left *= faulty.light / sound.light
            bits = _DIMMED * (faulty.left_by_cracks < LIT)
            bits += sum(_BITS[name] * mask for name, mask in faulty.masks.items())
        return {"left": left.astype(np.float16), "bits": bits.astype(np.uint8)}

    stored = cached("faults", key, simulator_fingerprint(), solve)
    return stored["left"], stored["bits"]


def _narrow_corrosion(
    design: CellDesign, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Work out bands that are too narrow for the mesh. Each diode is taken to dim by itself."""
    height, width = design.shape(USUAL_SIZE)
    corrosion = random_damage(design, random, [CORROSION], random.uniform(0.3, 1)).corrosion
    assert corrosion is not None
    corrosion = replace(corrosion, spread=log_uniform(0.33, 0.9, random))
    added = corrosion.resistance(design, (np.arange(height) + 0.5) / height)
    left = cv2.resize((1 / (1 + added / SOUND_RESISTANCE)).astype(np.float32), (width, height))
    return left, np.uint8(_BITS[CORROSION]) * (left < DIMMED_LEVEL)


def _rows_to_fit(busbars: tuple[float, ...], height: int) -> np.ndarray:
    """Choose rows of a stocked fault, so that its evenly spread busbars fall on a cell's own."""
    even = (np.arange(len(busbars)) + 0.5) / max(1, len(busbars))
    shares = np.interp((np.arange(height) + 0.5) / height, [0, *busbars, 1], [0, *even, 1])
    return (shares * height).astype(int)
