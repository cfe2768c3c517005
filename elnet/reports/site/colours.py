"""The colours of grades and of marks. Grades are violet, which no mark is."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from elnet.maps.classes import BUSBAR, CORROSION, role_of
from elnet.reports.pictures.maps import class_colours
from elnet.reports.site.cell_data import Row
from elnet.tasks.task import Legend

INK, WHITE = "#1c2530", "#ffffff"
# From the best grade to the worst. Each is darker than the last, so they are told apart in grey.
BEST_COLOUR, GRADE_COLOURS = "#d9f0e3", [(220, 200, 250), (160, 90, 230), (120, 10, 110)]
# From this far along those colours, white text is easier to read on them than dark text.
WHITE_TEXT_FROM = 0.5
UNJUDGED_COLOURS = ("#e3e6ea", INK)
FAULT_COLOURS = ("#f0e442", "#56b4e9", WHITE, "#00d9a0", "#e69f00")
DASHES: dict[str | None, str] = {CORROSION: "5 2", BUSBAR: "2 3"}


def grade_colours(grades: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Give each grade, from the best to the worst, its colour and that of text on it."""
    first, *others = grades
    colours = {first: (BEST_COLOUR, INK)}
    for name, share in zip(others, np.linspace(1, 0, len(others))[::-1], strict=True):
        rgb = [round(np.interp(share, (0, 0.5, 1), own)) for own in np.transpose(GRADE_COLOURS)]
        colours[name] = (f"#{bytes(rgb).hex()}", WHITE if share >= WHITE_TEXT_FROM else INK)
    return colours


def layers_of(legend: Legend | None) -> list[Row]:
    """Say how each class of the maps is drawn. Dashes tell them apart in grey too."""
    return [
        {"name": name, "colour": colour, "dashes": DASHES.get(role_of(name), "none")}
        | {"isDesign": role_of(name) == BUSBAR}
        for name, colour in (class_colours(legend) if legend else {}).items()
    ]


def fault_colours(classes: Sequence[str]) -> dict[str, str]:
    """Give a colour to each class that a region model found."""
    return dict(zip(classes, cycle(FAULT_COLOURS)))
