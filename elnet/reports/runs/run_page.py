"""The page of one run: scores, curves and the worst mistakes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import precision_recall_curve, roc_curve

from elnet.reports.pictures.display import data_uri, jpeg
from elnet.reports.pictures.maps import class_colours
from elnet.reports.pictures.plots import Plot, plot
from elnet.reports.rendering import write_page
from elnet.reports.runs.false_alarms import alarm_sentences
from elnet.runs import Metrics, Run
from elnet.tasks.metrics import Reliability, is_chance, reliability
from elnet.tasks.task import Task

WORST_SHOWN = 12


@dataclass(frozen=True)
class Mistake:
    """A test cell that the model got wrong, with its 8-bit picture in grey or BGR."""

    image: str
    picture: np.ndarray
    labelled: str
    predicted: str

    @property
    def caption(self) -> str:
        """One line that says what went wrong."""
        return f"{self.image}: labelled {self.labelled}, predicted {self.predicted}"

    @property
    def rgb(self) -> np.ndarray:
        """The picture, with any colours in the usual order."""
        return self.picture[..., ::-1] if self.picture.ndim == 3 else self.picture

    @property
    def uri(self) -> str:
        """The picture, to embed."""
        return data_uri(jpeg(self.picture), "image/jpeg")


@dataclass(frozen=True)
class Tested:
    """The test rows: ``(rows, outputs)`` targets and probabilities, weights and wafer types."""

    targets: np.ndarray
    probabilities: np.ndarray
    weights: np.ndarray
    wafers: np.ndarray | None


@dataclass(frozen=True)
class Embedding:
    """Where t-SNE puts some of the test rows: their positions among those, and ``(rows, 2)``."""

    rows: np.ndarray
    points: np.ndarray


@dataclass(frozen=True)
class _Ranking:
    name: str
    truth: np.ndarray
    probabilities: np.ndarray
    weights: np.ndarray


def write_run_page(
    run: Run,
    metrics: Metrics,
    tested: Tested,
    mistakes: Sequence[Mistake],
    embedding: Embedding | None,
) -> None:
    """Write ``report.html``."""
    plots = []
    if rankings := _rankings(metrics.task, tested):
        plots.append(plot("ROC, weighted", partial(_draw_roc, rankings)))
        plots.append(plot("Precision and recall, weighted", partial(_draw_precision, rankings)))
    wafers = [one for wafer in metrics.by_wafer for one in _rankings(metrics.task, tested, wafer)]
    if wafers:
        plots.append(plot("ROC by wafer type, weighted", partial(_draw_roc, wafers, log=True)))
    found = reliability(metrics.task, tested.targets, tested.probabilities, tested.weights)
    caption = f"Reliability, weighted: the expected calibration error is {found.error:.3f}"
    if not metrics.tests_only_sound_cells:
        plots.append(plot(caption, partial(_draw_reliability, found)))
    if embedding is not None:
        draw = partial(_draw_embedding, metrics.task, tested, embedding)
        plots.append(plot("t-SNE of the last hidden layer, by label", draw))
    if len(metrics.history) > 1:
        plots.append(_history_plot("Loss", metrics, ["train/loss", "val/loss"]))
        watched = ["val/accuracy", "val/roc_auc", *["val/map_f1"] * bool(metrics.maps)]
        plots.append(_history_plot("Validation scores", metrics, watched))
    write_page(
        run.report_path,
        "run.html",
        metrics=metrics,
        is_chance=is_chance(metrics.p_by_chance),
        alarms=alarm_sentences(metrics),
        plots=plots,
        mistakes=mistakes,
        colours=class_colours(metrics.task.maps) if metrics.task.maps else {},
        config=run.config_path.read_text(encoding="utf-8"),
    )


def _rankings(task: Task, tested: Tested, wafer: str | None = None) -> list[_Ranking]:
    rows = slice(None) if wafer is None else tested.wafers == wafer
    names = task.classes[-len(task.outputs) :]
    if wafer is not None:
        names = (wafer,) if len(names) == 1 else tuple(f"{wafer}, {name}" for name in names)
    columns = zip(names, tested.targets[rows].T > 0, tested.probabilities[rows].T, strict=True)
    return [
        _Ranking(name, truth, found, tested.weights[rows])
        for name, truth, found in columns
        if truth.any() and not truth.all()
    ]


def _draw_roc(rankings: Sequence[_Ranking], axes: Axes, log: bool = False) -> None:
    for ranking in rankings:
        false, true, _ = roc_curve(
            ranking.truth, ranking.probabilities, sample_weight=ranking.weights
        )
        axes.plot(false, true, label=f" {ranking.name} (AUC {np.trapezoid(true, false):.3f})")
    chance = np.geomspace(1e-3, 1)
    axes.plot(chance, chance, ":", color="grey")
    axes.set(xlabel="false positive rate", ylabel="true positive rate")
    if log:
        axes.set(xscale="log", xlim=(2e-3, 1))
        axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="lower right")


def _draw_reliability(found: Reliability, axes: Axes) -> None:
    axes.plot([0, 1], [0, 1], ":", color="grey")
    axes.plot(found.predicted, found.observed)
    axes.scatter(found.predicted, found.observed, s=6 + 250 * np.array(found.share))
    axes.set(xlabel="probability (a dot's area is its cells)", ylabel="share that was true")


def _draw_embedding(task: Task, tested: Tested, embedding: Embedding, axes: Axes) -> None:
    targets = tested.targets[embedding.rows]
    if task.kind == "probability":
        labels = np.array([f"p = {round(3 * p) / 3:.2f}" for p in targets[:, 0]])
    else:
        labels = np.array([label or "none" for label in task.labels(targets > 0)])
    for label in np.unique(labels):
        x, y = embedding.points[labels == label].T
        axes.scatter(x, y, s=7, linewidths=0, label=f" {label}")
    axes.set(xticks=[], yticks=[])
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), markerscale=2, handletextpad=0)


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
        for name in names:
            logged = [entry for entry in metrics.history if name in entry]
            axes.plot([one["epoch"] for one in logged], [one[name] for one in logged], label=name)
        axes.set(xlabel="epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()

    return plot(caption, draw)
