"""Maps made fit to look at, in colours that the colour-blind can tell apart."""

from itertools import cycle

import cv2
import numpy as np

from elnet.maps.classes import BUSBAR, CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT, role_of
from elnet.reports.pictures.display import displayable
from elnet.tasks.task import Legend

# From the palette of Okabe and Ito.
COLOURS = {
    CRACK: "#d55e00",
    INACTIVE: "#56b4e9",
    FINGER: "#f0e442",
    CORROSION: "#009e73",
    BUSBAR: "#0072b2",
    INTERCONNECT: "#cc79a7",
}
SPARE_COLOURS = ("#cc79a7", "#e69f00", "#ffffff")
PANEL_GAP = 4


def class_colours(legend: Legend) -> dict[str, str]:
    """Give each class a colour: its usual one, or else one that no other class has taken."""
    free, usual = dict(COLOURS), {}
    for name in legend.classes:
        usual[name] = free.pop(role_of(name) or "", None)
    spare = [colour for colour in SPARE_COLOURS if colour not in usual.values()]
    others = cycle(dict.fromkeys([*spare, *free.values()]))
    return {name: colour or next(others) for name, colour in usual.items()}


def outlined(picture: np.ndarray, planes: np.ndarray, legend: Legend) -> np.ndarray:
    """Draw around each class's pixels on an 8-bit grey picture, and return it in BGR."""
    drawn = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR)
    for plane, colour in reversed(list(zip(planes, class_colours(legend).values(), strict=True))):
        around = cv2.dilate(plane.astype(np.uint8), np.ones((3, 3))) > plane
        drawn[around] = list(bytes.fromhex(colour[1:]))[::-1]
    return drawn


def side_by_side(
    image: np.ndarray, marked: np.ndarray | None, found: np.ndarray, legend: Legend
) -> np.ndarray:
    """Return one BGR picture of a cell: bare, with its truth if known, and with its prediction."""
    picture = displayable(image, max(image.shape))
    panels = [outlined(picture, planes, legend) for planes in (marked, found) if planes is not None]
    bare = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR)
    gap = np.full((len(picture), PANEL_GAP, 3), 255, dtype=np.uint8)
    return np.hstack([bare, *(part for panel in panels for part in (gap, panel))])
