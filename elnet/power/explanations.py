"""What an estimate of loss rests on, in sentences for a report."""

import numpy as np

from elnet.power.conditions import Conditions
from elnet.power.light import ModuleLight
from elnet.power.linear import Response
from elnet.simulation.circuit import Wiring
from elnet.simulation.diode import BREAKDOWN_VOLTAGE

# Advice is given for an unknown that moves the loss by this many points.
WORTH_NARROWING = 1.0
ADVICE = {
    "current": "Give the current at which the photo was taken, as a share of Isc.",
    "response": "Give the camera's response, or save linear pictures, such as RAW or 16-bit TIFF.",
    "dim": "Photograph the module at Isc and at a tenth of Isc, and give both currents: that "
    "tells shunts from recombination.",
    "glare": "Leave a dark margin around the module, and shut out other light, so that glare can "
    "be told from the light of dark areas.",
    "grain": "Compare with an earlier photo by a power model: most cells are uneven, and one photo "
    "cannot tell how much of that they had when new.",
    "exposure": "Shorten the exposure: much of the module is white, which hides how uneven it is.",
    "wiring": "Give the module's wiring and its cells' breakdown voltage.",
}
# Dim cells lie along the frame if they are this many times as common there, and this many.
FRAME_RATIO, MIN_PATTERN_CELLS = 2, 4
# A shunted cell keeps less than this share of its relative light at the lower current.
SHUNTED_SHARE = 0.7


def assumed(
    light: ModuleLight, known: Conditions, response: Response, is_dim: np.ndarray, photos: int
) -> tuple[str, ...]:
    """Say what was taken for each thing that was not given."""
    said = []
    if known.current is None:
        said.append(
            "The current was not given. It was taken to be Isc, and the interval allows for a "
            "much lower one."
        )
    if known.response is None:
        said.append(
            f"The camera's response was not given. A gamma of {float(response):.1f} was estimated "
            "from the kind of file and from the picture."
        )
    if light.halo is None:
        said.append("No margin around the module shows the glare, so a usual amount was taken.")
    if known.wiring is None:
        said.append(_about(Wiring.usual(*light.grid, light.is_cut)))
    if photos == 1 and is_dim.any():
        said.append(
            "One photo cannot tell why a cell is dim all over. The dimmer the cell, the more was "
            "put down to a shunt, and the rest to recombination."
        )
    return tuple(said)


def would_narrow(ranges: dict[str, tuple[float, float]], photos: int) -> tuple[str, ...]:
    """Advise on the unknowns whose `ranges`, in points of loss, are wide."""
    widths = {name: high - low for name, (low, high) in ranges.items()}
    if photos > 1:
        del widths["dim"]
    widest_first = sorted(widths, key=lambda name: -widths[name])
    return tuple(ADVICE[name] for name in widest_first if widths[name] >= WORTH_NARROWING)


def dim_causes(is_dim: np.ndarray, levels: list[np.ndarray]) -> tuple[str, ...]:
    """Name likely causes, from the cells' `levels` in one photo, or at a high and a low current."""
    if not is_dim.any():
        return ()
    if len(levels) > 1:
        shunted = int((is_dim & (levels[1] < SHUNTED_SHARE * levels[0])).sum())
        causes = {
            "fade at the lower current, so they are shunted, as by potential-induced degradation "
            "(PID).": shunted,
            "are as dim at both currents, so they have more recombination, as from light-induced "
            "degradation (LID or LeTID).": int(is_dim.sum()) - shunted,
        }
        return tuple(f"{count} dim cell(s) {cause}" for cause, count in causes.items() if count)
    if is_dim.sum() < MIN_PATTERN_CELLS:
        return ("A few dim cells are usually shunted, or were weaker than the others when new.",)
    inner = is_dim[1:-1, 1:-1]
    at_frame = (is_dim.sum() - inner.sum()) / (is_dim.size - inner.size)
    if inner.size and at_frame > FRAME_RATIO * inner.mean():
        return (
            "The dim cells lie mostly along the frame, as after potential-induced degradation "
            "(PID).",
        )
    return (
        "The dim cells are scattered, as after light-induced degradation (LID or LeTID), or in a "
        "photo at a low current. Potential-induced degradation (PID) is possible too.",
    )


def _about(wiring: Wiring) -> str:
    if not wiring.strings:
        return "The cells were taken to be in series, with no bypass diode."
    strings = "-".join(map(str, wiring.strings))
    said = f"The strings were taken to be grouped {strings}, each group behind a bypass diode"
    if wiring.is_cut:
        said += ", in two parallel halves"
    if wiring.breakdown_voltage != BREAKDOWN_VOLTAGE:
        said += f", and the cells to break down at {-wiring.breakdown_voltage:g} V in reverse"
    return f"{said}."
