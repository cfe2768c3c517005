"""What a person knows of how a photo was taken, and of the module in it."""

from dataclasses import dataclass

from elnet.errors import InputError
from elnet.power.linear import Response
from elnet.simulation.circuit import Wiring

CURRENT_LIMITS, GAMMA_LIMITS = (0.01, 2.0), (0.5, 4.0)


@dataclass(frozen=True)
class Conditions:
    """Whatever is None is estimated or assumed, and widens the interval.

    Attributes:
        current: the current in the photo, as a share of the short-circuit current.
        response: ``linear``, ``srgb``, or the camera's gamma, such as 2.2.
        black: the value that the camera gives to no light, in the photo's own values.
        wiring: how the cells are joined. It is ignored for a module whose grid it does not fit.
    """

    current: float | None = None
    response: Response | None = None
    black: float | None = None
    wiring: Wiring | None = None

    def __post_init__(self) -> None:
        """Refuse values that no photo can have."""
        if self.current is not None and not CURRENT_LIMITS[0] <= self.current <= CURRENT_LIMITS[1]:
            raise InputError(
                f"a current of {self.current:g} times Isc is not likely; give a share of the "
                f"short-circuit current from {CURRENT_LIMITS[0]:g} to {CURRENT_LIMITS[1]:g}"
            )
        response = self.response
        if response not in (None, "linear", "srgb") and not (
            isinstance(response, int | float) and GAMMA_LIMITS[0] <= response <= GAMMA_LIMITS[1]
        ):
            raise InputError(
                f"{response!r} is not a camera's response; give linear, srgb, or a gamma from "
                f"{GAMMA_LIMITS[0]:g} to {GAMMA_LIMITS[1]:g}"
            )
        if self.black is not None and not self.black >= 0:
            raise InputError(f"a black level of {self.black:g} is not possible; give 0 or more")
