"""Seeded photos of simulated modules, through unknown cameras, with their true loss."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from elnet.processes.parallel import one_blas_thread
from elnet.simulation.camera.camera import Response, random_camera
from elnet.simulation.camera.shot import Scene, Shot, photograph
from elnet.simulation.modules.field import random_module
from elnet.simulation.modules.module import SimulatedModule

# IEC TS 60904-13 asks for photos at Isc and at a tenth of it. Field supplies give what they can.
CURRENTS = {1.0: 0.55, 0.8: 0.1, 0.5: 0.1, 0.3: 0.07, 0.1: 0.18}


@dataclass(frozen=True)
class SimulatedPhoto(Scene):
    """A photo of a simulated module, and the truth about it.

    Attributes:
        loss_percent: of its peak power, against the same module with equal, sound cells.
        current: at which it was photographed, as a share of Isc.
        faults: the names of what was done to it.
    """

    loss_percent: float
    current: float
    faults: tuple[str, ...]
    module: SimulatedModule
    shot: Shot

    @property
    def rows(self) -> int:
        """The number of rows, as the photo is displayed."""
        return int(self.corners.shape[0])

    @property
    def cols(self) -> int:
        """The number of columns."""
        return int(self.corners.shape[1])

    @property
    def response(self) -> Response:
        """How the photo's values follow the light."""
        return self.shot.response


def simulate_module(seed: int, current: float | None = None, *, series: int = 0) -> SimulatedPhoto:
    """Draw a module and a camera, and take the photo; the same one every time.

    Args:
        seed: the number of the module.
        current: as a share of Isc; by default it is drawn. The module and the view stay the same.
        series: another set of modules, with the same numbers.
    """
    random = np.random.default_rng([series, seed, 5])
    module, faults = random_module(random)
    drawn = float(random.choice(list(CURRENTS), p=list(CURRENTS.values())))
    current = current or drawn
    shot = _random_shot(random)
    # A longer exposure makes up for a weak current, though not for all of its noise.
    shot = replace(shot, noise=shot.noise / current**0.4)
    with one_blas_thread():
        scene, loss = photograph_module(module, current, shot, random), 100 * module.loss()
    return SimulatedPhoto(scene.pixels, scene.corners, loss, current, faults, module, shot)


def photograph_module(
    module: SimulatedModule, current: float, shot: Shot, random: np.random.Generator
) -> Scene:
    """Light a module with a share of Isc, and take its photo."""
    wafers = module.layout.cols / module.layout.pieces
    # A little finer than the photo, and in pixels that halves and thirds divide.
    side = 6 * round(1.05 * shot.width * shot.fill / wafers / 6)
    return photograph(module.lit(current, side, random), shot, random)


def _random_shot(random: np.random.Generator) -> Shot:
    """Aim at the whole module, from a lab's stand or a tripod in the field."""
    is_in_field = random.random() < 0.5
    return Shot(
        width=int(random.integers(1300, 2100)),
        tilt=random.uniform(0, 25 if is_in_field else 4),
        roll=random.normal(0, 2 if is_in_field else 0.4),
        barrel=0.12 * random.random() ** 2,
        fill=random.uniform(0.7, 0.93),
        portrait=random.random() < 0.2,
        **asdict(random_camera(random)),
    )
