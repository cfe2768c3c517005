"""The page of one run: scores, curves and the worst mistakes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import precision_recall_curve, roc_curve

from elnet.reports.figures import Plot, plot
from elnet.reports.pages import write_page
from elnet.reports.pictures import data_uri, jpeg
from elnet.runs import Metrics, Run


@dataclass(frozen=True)
class Mistake:
    """A test cell that the model got wrong, with its 8-bit picture."""

    image: str
    picture: np.ndarray
    labelled: str
    predicted: str

    @property
    def caption(self) -> str:
        """One line that says what went wrong."""
        return f"{self.image}: labelled {self.labelled}, predicted {self.predicted}"

    @property
    def uri(self) -> str:
        """The picture, to embed."""
        return data_uri(jpeg(self.picture), "image/jpeg")


@dataclass(frozen=True)
class _Ranking:
    name: str
    truth: np.ndarray
    probabilities: np.ndarray
    weights: np.ndarray


def write_run_page(
    run: Run,
    metrics: Metrics,
    targets: np.ndarray,
    probabilities: np.ndarray,
    weights: np.ndarray,
    mistakes: Sequence[Mistake],
) -> None:
    """Write ``report.html`` from the test cells' ``(cells, outputs)`` arrays."""
    names = metrics.task.classes[-targets.shape[1] :]
    rankings = [
        _Ranking(name, truth, found, weights)
        for name, truth, found in zip(names, targets.T > 0, probabilities.T, strict=True)
        if truth.any() and not truth.all()
    ]
    plots = []
    if rankings:
        plots.append(plot("ROC, weighted", partial(_draw_roc, rankings)))
        plots.append(plot("Precision and recall, weighted", partial(_draw_precision, rankings)))
    if len(metrics.history) > 1:
        plots.append(_history_plot("Loss", metrics, ["train/loss", "val/loss"]))
        plots.append(_history_plot("Validation scores", metrics, ["val/accuracy", "val/roc_auc"]))
    write_page(
        run.report_path,
        "run.html",
        metrics=metrics,
        plots=plots,
        mistakes=mistakes,
        config=run.config_path.read_text(encoding="utf-8"),
    )


def _draw_roc(rankings: Sequence[_Ranking], axes: Axes) -> None:
    for ranking in rankings:
        false, true, _ = roc_curve(
            ranking.truth, ranking.probabilities, sample_weight=ranking.weights
        )
        axes.plot(false, true, label=f"{ranking.name} (AUC {np.trapezoid(true, false):.3f})")
    axes.plot([0, 1], [0, 1], ":", color="grey")
    axes.set(xlabel="false positive rate", ylabel="true positive rate")
    axes.legend(loc="lower right")


def _draw_precision(rankings: Sequence[_Ranking], axes: Axes) -> None:
    for ranking in rankings:
        precision, recall, _ = precision_recall_curve(
            ranking.truth, ranking.probabilities, sample_weight=ranking.weights
        )
        axes.plot(recall, precision, label=f" {ranking.name}")  # A leading "_" would hide it.
    axes.set(xlabel="recall", ylabel="precision", ylim=(0, 1.03))
    axes.legend(loc="lower left")


def _history_plot(caption: str, metrics: Metrics, names: Sequence[str]) -> Plot:
    def draw(axes: Axes) -> None:
        epochs = [entry["epoch"] for entry in metrics.history]
        for name in names:
            axes.plot(epochs, [entry[name] for entry in metrics.history], label=name)
        axes.set(xlabel="epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()

    return plot(caption, draw)
