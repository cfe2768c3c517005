"""Several runs' scores, epoch by epoch."""

from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from elnet.reports.pictures.plots import COLOURS, Plot, plot

# What a run logged after each epoch.
History = Sequence[Mapping[str, float]]

CURVES = {
    "val/map_f1": "Mean F1@2 of the maps of the validation cells",
    "val/accuracy": "Weighted accuracy on the validation cells",
    "val/loss": "Loss on the validation cells",
    "train/loss": "Loss on the training cells",
}
LINES = [{"color": colour, "linestyle": style} for style in ("-", "--") for colour in COLOURS]


def with_curves(histories: Mapping[str, History]) -> dict[str, History]:
    """Keep the first runs that have several epochs, as many as can be told apart."""
    return dict([(name, own) for name, own in histories.items() if len(own) > 1][: len(LINES)])


def learning_curves(histories: Mapping[str, History]) -> list[Plot]:
    """Plot each score that some run logged, with a line for each run of `with_curves`."""
    logged = {key for history in histories.values() for epoch in history for key in epoch}
    size = (5, max(2.6, 0.2 * len(histories) + 0.4))
    return [
        plot(caption, partial(_draw, histories, key), size)
        for key, caption in CURVES.items()
        if key in logged
    ]


def _draw(histories: Mapping[str, History], key: str, axes: Axes) -> None:
    for (name, history), line in zip(histories.items(), LINES, strict=False):
        if points := [(epoch["epoch"], epoch[key]) for epoch in history if key in epoch]:
            (drawn,) = axes.plot(*zip(*points, strict=True), marker=".", label=name)
            drawn.set(**line)
    axes.set(xlabel="epoch", ylabel=key)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
