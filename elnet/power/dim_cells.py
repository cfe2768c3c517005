"""Why a cell is dim all over: more recombination, which costs little, or a shunt."""

from dataclasses import dataclass

import numpy as np

from elnet.power.cell_states import EQUAL_LEVEL, SOUND_LEVEL, CellLight, junction_voltage
from elnet.power.ramp import ramp
from elnet.simulation.diode import PHOTOCURRENT

# Under these levels a cell goes black, and then shows only the least that its shunt can be.
BLACK_LEVELS = (0.2, 0.0)
# Two photos tell the causes apart if one has this many times the other's current.
MIN_CURRENT_RATIO = 2


@dataclass(frozen=True)
class Belief:
    """What is taken to be the cause where one photo cannot tell.

    Attributes:
        shunt_levels: a cell at the first level has only recombination, and one at the second
            only a shunt. Recombination seldom takes nearly all of a cell's light.
        frame_factor: how far dim cells along the frame are taken for shunts, as by PID.
        black_factor: a black cell's shunt takes this many times the photo's current.
        doubt: a factor on the light at the lower of two currents, for the error in measuring it.
    """

    shunt_levels: tuple[float, float]
    frame_factor: float
    black_factor: float
    doubt: float


MILD, LIKELY, SEVERE = (
    Belief((0.1, 0.0), 0, 1, 1.15),
    Belief((0.35, 0.0), 1, 3, 1),
    Belief((0.88, 0.65), 3, 10, 0.85),
)


@dataclass(frozen=True)
class Dimming:
    """Each cell's share of light that recombination leaves, and its shunt in siemens."""

    kept: np.ndarray
    leak: np.ndarray


def from_one_photo(cells: CellLight, current: float, belief: Belief) -> Dimming:
    """Share out the missing light between the two causes, as `belief` has it."""
    level = cells.level
    at_frame = min(1, belief.frame_factor * cells.at_frame)
    past_shunt = level ** ramp(level, belief.shunt_levels).clip(min=at_frame)
    taken = (1 - past_shunt) * (1 + (belief.black_factor - 1) * ramp(level, BLACK_LEVELS))
    leak = taken * current * PHOTOCURRENT / junction_voltage(current, level)
    return Dimming(_beyond_sound(level / past_shunt), leak)


def from_two_photos(
    photos: tuple[CellLight, CellLight], currents: tuple[float, float], belief: Belief
) -> Dimming:
    """Solve level = kept × (1 − leak V / I) at a high and a low current, given in that order."""
    high, low = levels = photos[0].level, photos[1].level
    low = np.minimum(high, low * belief.doubt ** ramp(low, (1, 0.7)))
    at_high, at_low = (
        junction_voltage(current, level) / (current * PHOTOCURRENT)
        for current, level in zip(currents, levels, strict=True)
    )
    leak = (high - low) / (high * at_low - low * at_high)
    # A cell that is black at the low current may have any stronger shunt.
    alone = from_one_photo(photos[0], currents[0], belief).leak
    leak += (alone - leak).clip(min=0) * ramp(low, BLACK_LEVELS)
    return Dimming(_beyond_sound(high / (1 - leak * at_high).clip(min=high)), leak)


def _beyond_sound(kept: np.ndarray) -> np.ndarray:
    """Leave out the recombination by which sound cells differ."""
    return np.asarray((kept * EQUAL_LEVEL / SOUND_LEVEL).clip(max=1))
