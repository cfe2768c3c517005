import numpy as np
import pytest

from elnet.data.batches import EpochSampler
from elnet.data.class_balance import FeatureRows, Sampling, balancing_weights
from elnet.tasks.task import Task

TASK = Task("multiclass", ("common", "rare", "rarest"))
TARGETS = np.eye(3, dtype=np.float32)[np.repeat([0, 1, 2], [400, 30, 10])]


@pytest.mark.parametrize(
    ("kind", "totals"),
    [
        ("none", [400, 30, 10]),
        ("class_weight", [440 / 3] * 3),
        ("weighted", pytest.approx([440 / 3] * 3, rel=0.2)),
        ("smote", [400] * 3),
        ("smote_under", [100] * 3),
    ],
)
def test_sampling_balances_the_classes(kind, totals):
    features = np.random.default_rng(0).normal(TARGETS * 20).astype(np.float32)
    rows = Sampling(kind=kind).apply(TASK, FeatureRows(features, TARGETS, np.ones(440)), seed=0)
    expected = pytest.approx(totals) if isinstance(totals, list) else totals
    assert list(rows.weights @ rows.targets) == expected
    assert np.array_equal(rows.features.argmax(axis=1), rows.targets.argmax(axis=1))


def test_weighted_draws_differ_between_ranks_and_epochs_but_not_between_runs():
    def draws(rank, epoch):
        sampler = EpochSampler(440, [0], 0, balancing_weights(TASK, TARGETS), rank, world_size=2)
        sampler.set_epoch(epoch)
        return [draw.row for draw in sampler]

    assert draws(0, 0) == draws(0, 0)
    assert draws(1, 0) != draws(0, 0) != draws(0, 1)
    assert TARGETS[draws(0, 0)].mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.1)
