"""The classes that elnet can measure, and the names by which datasets know them."""

import re
from functools import cache

CRACK, INACTIVE, FINGER, CORROSION, BUSBAR = "crack", "inactive", "finger", "corrosion", "busbar"
INTERCONNECT = "interconnect"
# All of them, in the order of a map's planes and of a mask's values.
CLASSES = (CRACK, INACTIVE, FINGER, CORROSION, BUSBAR, INTERCONNECT)
# Faults that dim large areas. A spot of one cannot be told from a dark grain.
WIDESPREAD = (CORROSION, INTERCONNECT)

# No pixel is inactive that has more than this share of the light of the lit area around it.
MAX_INACTIVE_LEVEL = 0.7

_NAMES = {
    CRACK: r"(micro)?cracks?[abc]?",
    INACTIVE: r"inactive(area)?s?",
    FINGER: r"(broken)?(finger|gridline)(failure|interruption)?s?",
    CORROSION: r"corrosion|corroded",
    INTERCONNECT: r"interconnects?",
    BUSBAR: r"(busbar|ribbon)s?",
}


@cache
def role_of(name: str) -> str | None:
    """Return which of elnet's classes a name means, if it leaves no doubt."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    return next((role for role, known in _NAMES.items() if re.fullmatch(known, letters)), None)
