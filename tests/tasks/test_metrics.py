import numpy as np
import pytest
from sklearn import metrics as reference

from elnet.tasks.metrics import reliability, score
from elnet.tasks.task import Task


@pytest.mark.parametrize(
    ("confusion", "printed"),
    [
        ([[85, 0, 0], [0, 21, 4], [0, 0, 600]], (0.99, 0.94, 0.96, 0.9943)),
        ([[84, 0, 1], [0, 8, 17], [0, 0, 600]], (0.99, 0.76, 0.82, 0.9746)),
        ([[85, 0, 0], [0, 23, 2], [0, 0, 600]], (0.99, 0.97, 0.98, 0.9971)),
    ],
)
def test_karimis_confusion_matrices_give_the_papers_scores(confusion, printed):
    pairs = np.repeat(np.argwhere(np.ones((3, 3))), np.ravel(confusion), axis=0)
    task = Task("multiclass", ("corroded", "cracked", "good"))
    found = score(task, np.eye(3)[pairs[:, 0]], np.eye(3)[pairs[:, 1]], 0.5)
    assert found.confusion == confusion
    # The paper truncates its figures.
    assert (found.precision, found.recall, found.f1) == pytest.approx(printed[:3], abs=0.011)
    assert found.accuracy == pytest.approx(printed[3], abs=1e-4)


@pytest.mark.parametrize("task", [Task(), Task("multilabel", ("a", "b", "c"))])
def test_weighted_scores_agree_with_scikit_learn(task):
    random = np.random.default_rng(0)
    targets = random.choice([0, 0, 1 / 3, 1], (200, len(task.outputs)))
    probabilities, weights = (targets + random.random(targets.shape)) / 2, random.random(200)
    found = score(task, targets, probabilities, 0.4, weights)
    truth, decided = (targets > 0).squeeze(), (probabilities >= 0.4).squeeze()
    weighted = {"sample_weight": weights}
    assert found.accuracy == pytest.approx(reference.accuracy_score(truth, decided, **weighted))
    assert found.f1 == pytest.approx(
        reference.f1_score(truth, decided, average="macro", **weighted)
    )
    assert found.roc_auc == pytest.approx(
        reference.roc_auc_score(truth, probabilities.squeeze(), **weighted)
    )


def test_auc_is_undefined_for_one_class():
    found = score(Task(), np.ones((3, 1)), np.full((3, 1), 0.9), 0.5)
    assert (found.accuracy, found.f1, found.roc_auc) == (1, 1, None)


def test_the_calibration_error_is_the_weighted_gap_between_probability_and_outcome():
    targets, found = np.array([[0, 0, 1, 1]]).T, np.array([[0.25, 0.25, 0.25, 1.0]]).T
    task = Task("probability", ("functional", "defective"))
    assert reliability(task, targets, found, np.array([2, 1, 1, 4])).error == 0
    assert reliability(task, targets, found, np.array([1, 1, 2, 4])).error == 0.125
