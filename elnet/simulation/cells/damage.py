"""What can be wrong with a cell, as changes to its resistors and diodes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elnet.simulation.cells.cracks import Crack, Mode, random_cracks, shattered
from elnet.simulation.cells.design import FINGERS, CellDesign
from elnet.simulation.cells.noise import log_uniform, wave

# Karimi et al. (doi:10.1109/JPHOTOV.2020.2973448) rate corrosion from 0, which is none, to this.
WORST_CORROSION = 4
# Each ribbon's solder is described at this many places along it.
JOINTS = 12


@dataclass(frozen=True)
class Corrosion:
    """Fingers that have lost their contact to the silicon, outwards from the busbars.

    Attributes:
        level: from 0 to `WORST_CORROSION`.
        seed: of its ragged front.
        spread: how far it has crept, against what is usual at its level.
    """

    level: int
    seed: int = 0
    spread: float = 1.0

    def resistance(self, design: CellDesign, heights: np.ndarray) -> np.ndarray:
        """Return the added ohm square centimetres at ``(heights, fingers)``."""
        random, style = np.random.default_rng(self.seed), np.random.default_rng([design.style, 1])
        share, count = self.level / WORST_CORROSION, design.fingers
        along = np.linspace(-1, 1, count)
        # Acid gathers in the middle of a cell, or moisture comes in by the ends of the ribbons.
        where, inwards = style.choice(3, p=[0.45, 0.25, 0.3]), 1 - 4 * (design.lines - 0.5) ** 2
        place = [1.15 - 2.2 * along**2, 0.25 + 0.9 * along**2, 0.9 + 0 * along][where]
        ragged, softness = style.uniform(0.12, 0.35), log_uniform(0.1, 0.6, style)
        if where:  # Moisture leaves a smoother front than acid does.
            ragged, softness = ragged / 2, softness + 0.25
        widest = self.spread * (0.07 + style.uniform(0.12, 0.35) * share) / len(design.lines)
        added = np.zeros((len(heights), count))
        for line, weight in zip(
            design.lines, inwards**2 if where == 0 else inwards**0, strict=True
        ):
            own = place * weight * random.uniform(0.5, 1.1) + 0.1 * wave(count, 6, random)
            spikes = [wave(count, 1, random) + wave(count, 3, random) for _ in range(2)]
            reach = widest * np.sqrt(own.clip(1e-6)) * np.exp(ragged * np.array(spikes))
            away = heights[:, None] - line
            depth = 1 - np.abs(away) / np.where(away < 0, *reach)
            added += (0.7 + 0.35 * depth / softness).clip(0, 1) ** 3 * own.clip(0, 1) ** 1.5
        return added * (self.level > 0) * 0.9 * 24**share


@dataclass(frozen=True)
class EdgeBand:
    """Contact that moisture has spoilt, from the edges inwards.

    Attributes:
        reaches: from the top, bottom, left and right, as shares of the side.
        strength: the added ohm square centimetres.
        seed: of its uneven front.
    """

    reaches: tuple[float, ...]
    strength: float
    seed: int = 0

    def resistance(self, design: CellDesign, heights: np.ndarray) -> np.ndarray:
        """Return the added ohm square centimetres at ``(heights, fingers)``."""
        random, count = np.random.default_rng(self.seed), design.fingers
        y, x = heights[:, None], (np.arange(count) + 0.5) / FINGERS
        uneven = np.exp(0.2 * wave(count, 20, random) + 0.08 * wave(count, 1, random))
        edges = zip((y, 1 - y, x, design.width - x), self.reaches, strict=True)
        added = np.zeros((len(heights), count))
        for away, reach in edges:
            if reach:
                added += np.exp(-2 * (away / (reach * uneven)) ** 2)
        return self.strength * added


@dataclass(frozen=True)
class Damage:
    """All the faults of one cell. ``Damage()`` is a sound cell.

    Attributes:
        cracks: its cracks.
        broken_fingers: for each break, the finger's number and the height.
        failed_ribbons: the busbars that no current reaches, from 0 at the top.
        joints: for each busbar, the share of its contact that is left at `JOINTS` places.
        corrosion: along the busbars.
        edge_band: along the edges.
        shunts: the x, y and ohms of each local shunt.
        recombination: a factor on the saturation current, as by LeTID.
        shunt: the ohms of a shunt all over a whole cell's area, as by PID.
    """

    cracks: tuple[Crack, ...] = ()
    broken_fingers: tuple[tuple[int, float], ...] = ()
    failed_ribbons: tuple[int, ...] = ()
    joints: tuple[tuple[float, ...], ...] = ()
    corrosion: Corrosion | None = None
    edge_band: EdgeBand | None = None
    shunts: tuple[tuple[float, float, float], ...] = ()
    recombination: float = 1.0
    shunt: float = math.inf


def random_damage(
    design: CellDesign,
    random: np.random.Generator,
    kinds: Sequence[str],
    severity: float | None = None,
) -> Damage:
    """Draw one fault of each of some `KINDS`, at a severity from 0 to 1, or at random ones."""
    damage = Damage()
    for kind in kinds:
        share = random.random() if severity is None else severity
        damage = _FAULTS[kind](damage, design, share, random)
    return damage


_Fault = Callable[[Damage, CellDesign, float, np.random.Generator], Damage]


def _cracked(mode: Mode) -> _Fault:
    return lambda damage, design, severity, random: replace(
        damage, cracks=damage.cracks + random_cracks(design, mode, severity, random)
    )


def _shattered(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    return replace(damage, cracks=damage.cracks + shattered(design, severity, random))


def _fingers(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    """Most break beside a busbar, where the solder pulls at them, and often next to each other."""
    stops, breaks = np.r_[0, design.lines, 1], []
    for _ in range(1 + int(40 * severity**3)):
        line, side = random.integers(1, len(stops) - 1), random.choice([-1, 1])
        shares = [random.uniform(0.04, 0.12 if random.random() < 0.6 else 0.5)]
        if random.random() < 0.5:  # A second break leaves a piece that neither busbar feeds.
            shares.append(random.uniform(shares[0] + 0.2, 0.96))
        heights = stops[line] + np.array(shares) * (stops[line + side] - stops[line])
        first, count = random.integers(2, design.fingers - 4), random.choice([1, 1, 1, 1, 2, 2, 3])
        breaks += [(int(first + one), float(y)) for one in range(count) for y in heights]
    return replace(damage, broken_fingers=tuple(breaks))


def _ribbons(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    count = len(design.lines)
    # One of many wires is hardly missed, so they fail by the handful. One always stays.
    lost = min(count - 1, 1 + count // 8 + int(severity**2 * count * 0.45))
    first = random.integers(count - lost + 1)
    return replace(damage, failed_ribbons=tuple(range(first, first + lost)))


def _joints(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    shared = wave(JOINTS, 4, random)
    health = np.array([1.3 * shared + wave(JOINTS, 3.5, random) for _ in design.lines])
    limit = np.quantile(health, 0.55 + 0.4 * severity)
    left = np.where(health >= limit, 1, log_uniform(2e-4, 5e-3, random))
    return replace(damage, joints=tuple(map(tuple, left.tolist())))


def _corrosion(
    damage: Damage, _: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    level = max(1, math.ceil(severity * WORST_CORROSION))
    return replace(damage, corrosion=Corrosion(level, int(random.integers(2**31))))


def _edge_band(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    is_wet = random.random(4) < random.choice([0.3, 1])
    # A band on one side alone cannot be told from the edge of an ingot, which is harmless.
    is_wet[2 * random.integers(2) + np.arange(2)] = True
    reaches = is_wet * (0.05 + 0.17 * severity) * random.uniform(0.6, 1.2, 4)
    reaches[2:] *= design.width
    band = EdgeBand(tuple(reaches.tolist()), 2 * 10**severity, int(random.integers(2**31)))
    return replace(damage, edge_band=band)


def _shunts(
    damage: Damage, design: CellDesign, severity: float, random: np.random.Generator
) -> Damage:
    places = random.uniform(0.02, 0.98, (random.integers(1, 4), 2)) * (design.width, 1)
    ohms = 25 * 0.1**severity
    return replace(damage, shunts=tuple((x, y, ohms * random.uniform(0.6, 2)) for x, y in places))


_FAULTS: dict[str, _Fault] = {
    "crack_a": _cracked("A"),
    "crack_b": _cracked("B"),
    "crack_c": _cracked("C"),
    "shattered": _shattered,
    "fingers": _fingers,
    "ribbon": _ribbons,
    "joints": _joints,
    "corrosion": _corrosion,
    "edge_band": _edge_band,
    "shunts": _shunts,
    "pid": lambda damage, _, severity, __: replace(damage, shunt=1.0 * 0.09**severity),
    "letid": lambda damage, _, severity, __: replace(damage, recombination=1.2 * 4**severity),
}
KINDS = tuple(_FAULTS)
