"""The look that all plots share."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from elnet.reports.pictures.display import data_uri

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",  # The browser draws the text, in any script.
    "svg.hashsalt": "elnet",
    "text.parse_math": False,  # A "$" in a class name is a dollar.
}


@dataclass(frozen=True)
class Plot:
    """A drawn figure, ready for a page."""

    caption: str
    uri: str


def plot(caption: str, draw: Callable[[Axes], None], size: tuple[float, float] = (4, 3)) -> Plot:
    """Have ``draw`` fill one pair of axes; ``size`` is in inches."""
    with mpl.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure.subplots())
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Plot(caption, data_uri(svg.getvalue(), "image/svg+xml"))
