import numpy as np
import pytest
import torch
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from elnet.data.class_balance import FeatureRows
from elnet.models.calibration import activate
from elnet.models.estimators.learners import Forest, KernelSvm
from elnet.tasks.task import Task


@pytest.fixture
def rows():
    random = np.random.default_rng(0)
    features = random.normal(size=(150, 6)).astype(np.float32)
    return FeatureRows(features, (features[:, :3] > 0.3) * 1.0, random.uniform(0.3, 1, 150))


def test_the_svm_scores_as_scikit_learns(rows):
    machine, unseen = KernelSvm(10, 0.2, standardise=False), rows.features + 0.1
    machine.fit(Task("multilabel", ("a", "b", "c")), rows, seed=0)
    for output, found in enumerate(machine(torch.tensor(unseen)).T):
        reference = SVC(C=10, gamma=0.2).fit(rows.features, rows.targets[:, output], rows.weights)
        np.testing.assert_allclose(found, reference.decision_function(unseen), atol=5e-3)


@pytest.mark.parametrize("kind", ["probability", "multiclass", "multilabel"])
def test_the_forest_votes_as_scikit_learns(rows, kind):
    task = Task() if kind == "probability" else Task(kind, ("a", "b", "c"))
    largest = rows.features[:, :3].argmax(axis=1)
    targets = np.eye(3)[largest] if task.exclusive else rows.targets[:, : len(task.outputs)]
    forest, unseen = Forest(task, 20, 5, 2), rows.features + 0.1
    forest.fit(task, FeatureRows(rows.features, targets, rows.weights), seed=0)
    reference = RandomForestClassifier(20, max_depth=5, max_features=2, random_state=0)
    reference.fit(rows.features, largest if task.exclusive else targets.squeeze(), rows.weights)
    expected = np.array(reference.predict_proba(unseen))
    expected = expected if task.exclusive else np.atleast_2d(expected[..., 1]).T
    np.testing.assert_allclose(activate(task, forest(torch.tensor(unseen))), expected, atol=1e-5)
