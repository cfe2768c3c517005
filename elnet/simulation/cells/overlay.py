"""A simulated fault's light, to be laid over the photo of a real cell."""

from dataclasses import replace

import numpy as np

from elnet.simulation.cells.damage import Damage, random_damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.glow import Glow, crack_shade, glow
from elnet.simulation.cells.noise import blur

# Few rows keep training quick. The edges of pieces are drawn at full size all the same.
ROWS = 16


def fault_over(
    shape: tuple[int, ...], busbars: tuple[float, ...], kind: str, random: np.random.Generator
) -> Glow:
    """Solve a cell that has a real cell's busbars, with and without one fault.

    Args:
        shape: of the real cell's picture, in which the busbars are level.
        busbars: their heights as shares of the picture's; none for a back-contact cell.
        kind: one of `damage.KINDS`.
        random: the source of the fault, and of the camera's response, which is not known.

    Returns:
        The fault's masks, and as ``light`` the factor by which to multiply the real picture.
    """
    height, width = shape
    design = CellDesign(
        poly=random.random() < 0.5,
        busbars=len(busbars),
        back_contact=not busbars,
        centres=busbars,
        pieces=int(np.clip(round(height / width), 1, 3)),
        finger_resistance=random.uniform(0.05, 0.25),
        style=int(random.integers(2**31)),
    )
    damage = random_damage(design, random, [kind])
    faulty, sound = (glow(design, one, 1, (height, width), ROWS) for one in (damage, Damage()))
    left = faulty.light / sound.light * crack_shade(design, damage.cracks, (height, width), random)
    stray, response = random.uniform(0.01, 0.15), random.uniform(0.55, 1)
    factor = (stray + (1 - stray) * blur(left, random.uniform(0.4, 1))) ** response
    return replace(faulty, light=factor)
