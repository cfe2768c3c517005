"""Scores of predictions against targets, weighted by label confidence and not."""

from dataclasses import dataclass

import numpy as np

from elnet.tasks.task import Task

RELIABILITY_BINS = 10
# A model is better than chance if guessing would do as well at most this often.
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class ClassScores:
    """One class against the rest. ``roc_auc`` is None where either side has no cell."""

    precision: float
    recall: float
    f1: float
    roc_auc: float | None
    support: float


@dataclass(frozen=True)
class Scores:
    """Accuracy, and the macro means over the classes that occur or are predicted.

    ``confusion`` has true classes as rows. For a multi-label task it has instead a row per
    class of true negatives, false positives, false negatives and true positives, and
    ``accuracy`` is the share of cells with every label right.
    """

    accuracy: float
    precision: float
    recall: float
    f1: float
    roc_auc: float | None
    per_class: dict[str, ClassScores]
    confusion: list[list[float]]

    @property
    def is_one_answer(self) -> bool:
        """Whether several exclusive classes occur, and only one is ever predicted."""
        occurs = np.array(self.confusion) > 0
        return bool(occurs.any(axis=1).sum() > 1 and occurs.any(axis=0).sum() == 1)


@dataclass(frozen=True)
class Reliability:
    """Per band of probability that occurs: its mean, how often it came true, and its share."""

    predicted: list[float]
    observed: list[float]
    share: list[float]

    @property
    def error(self) -> float:
        """The expected calibration error."""
        return float(np.abs(np.subtract(self.predicted, self.observed)) @ self.share)


def reliability(
    task: Task, targets: np.ndarray, probabilities: np.ndarray, weights: np.ndarray
) -> Reliability:
    """Compare every output with its label; of exclusive classes, only the chosen one."""
    truth = targets > 0
    if task.exclusive:
        chosen = probabilities.argmax(axis=1)[:, None]
        truth, probabilities = (np.take_along_axis(x, chosen, 1) for x in (truth, probabilities))
    found, each = probabilities.ravel(), np.repeat(weights, truth.shape[1])
    bands = (found * RELIABILITY_BINS).astype(int).clip(0, RELIABILITY_BINS - 1)
    total = np.bincount(bands, each)
    predicted, observed = (
        (np.bincount(bands, each * values)[total > 0] / total[total > 0]).tolist()
        for values in (found, truth.ravel())
    )
    return Reliability(predicted, observed, (total[total > 0] / total.sum()).tolist())


def score(
    task: Task,
    targets: np.ndarray,
    probabilities: np.ndarray,
    threshold: float,
    weights: np.ndarray | None = None,
) -> Scores:
    """Score ``(cells, outputs)`` probabilities. Each cell counts as its weight, or once."""
    weights = np.ones(len(targets)) if weights is None else weights.astype(float)
    truth = task.per_class(targets > 0)
    decisions = task.per_class(task.decide(probabilities, threshold))
    confidence = task.per_class(probabilities.astype(float))
    per_class = {
        name: _score_class(truth[:, i], decisions[:, i], confidence[:, i], weights)
        for i, name in enumerate(task.classes)
    }
    occurs = (truth | decisions).any(axis=0)
    present = [scores for scores, seen in zip(per_class.values(), occurs, strict=True) if seen]
    areas = [scores.roc_auc for scores in present if scores.roc_auc is not None]
    return Scores(
        accuracy=_ratio(weights @ (truth == decisions).all(axis=1), weights.sum()),
        precision=_mean([scores.precision for scores in present]),
        recall=_mean([scores.recall for scores in present]),
        f1=_mean([scores.f1 for scores in present]),
        roc_auc=_mean(areas) if areas else None,
        per_class=per_class,
        confusion=_confusion(task, truth, decisions, weights).tolist(),
    )


def p_by_chance(task: Task, unweighted: Scores) -> float | None:
    """Return how likely it is that the same answers, dealt out at random, would do as well.

    This is Fisher's one-sided exact test of the class that is told best from the rest, times the
    number of classes that had the chance to be (Bonferroni). One answer for every cell gives 1.
    It is None if all the cells have the same labels, as nothing can be told from those.
    """
    from scipy.stats import hypergeom  # Late, as for `_score_class`.

    confusion = np.rint(unweighted.confusion).astype(int)
    if task.kind == "multilabel":
        _, false_alarms, misses, hits = confusion.T
        cells, actual, claimed = confusion[0].sum(), hits + misses, hits + false_alarms
    else:
        hits, cells = confusion.diagonal(), confusion.sum()
        actual, claimed = confusion.sum(axis=1), confusion.sum(axis=0)
    each = hypergeom.sf(hits - 1, cells, actual, claimed)[(actual > 0) & (actual < cells)]
    if not len(each):
        return None
    # Telling one of two exclusive classes from the rest is telling the other.
    tests = 1 if len(each) == 2 and task.kind != "multilabel" else len(each)
    return float(min(1, tests * each.min()))


def is_chance(p_by_chance: float | None) -> bool:
    """Whether a model was tested, and was not shown to be better than guessing."""
    return p_by_chance is not None and round(p_by_chance, 9) > SIGNIFICANCE


def _score_class(
    truth: np.ndarray, decided: np.ndarray, confidence: np.ndarray, weights: np.ndarray
) -> ClassScores:
    from sklearn.metrics import roc_auc_score  # Late: loading a model need not wait for it.

    hits, actual, claimed = weights @ (truth & decided), weights @ truth, weights @ decided
    rankable = actual > 0 and weights @ ~truth > 0
    area = float(roc_auc_score(truth, confidence, sample_weight=weights)) if rankable else None
    return ClassScores(
        precision=_ratio(hits, claimed),
        recall=_ratio(hits, actual),
        f1=_ratio(2 * hits, actual + claimed),
        roc_auc=area,
        support=float(actual),
    )


def _confusion(
    task: Task, truth: np.ndarray, decisions: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    if task.kind == "multilabel":
        cases = [~truth & ~decisions, ~truth & decisions, truth & ~decisions, truth & decisions]
        return np.stack([weights @ case for case in cases], axis=1)
    return (truth * weights[:, None]).T @ decisions


def _ratio(part: float | np.ndarray, whole: float | np.ndarray) -> float:
    return float(part / whole) if whole > 0 else 0.0


def _mean(values: list[float]) -> float:
    return _ratio(sum(values), len(values))
