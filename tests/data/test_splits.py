import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet import InputError
from elnet.data.samples import Samples
from elnet.data.sources.elpv import ElpvData
from elnet.data.splits import split_samples
from elnet.tasks.task import Task


def synthetic(counts, modules=1):
    labels = np.repeat(np.arange(len(counts)), counts)
    rows = pd.DataFrame({"image": range(len(labels)), "weight": 1.0})
    rows["group"] = [f"m{index % modules}" for index in range(len(labels))]
    task = Task("multiclass", tuple("abcde"[: len(counts)]))
    return Samples("cells", task, rows, np.eye(len(counts), dtype=np.float32)[labels])


def test_the_cell_split_is_the_papers(elpv):
    split = split_samples(elpv, ElpvData(split="cell"))
    assert (len(split.train) + len(split.validation), len(split.test)) == (1968, 656)
    everything, test = (
        pd.crosstab(part.targets[:, 0], part.rows["wafer"]) for part in (elpv, split.test)
    )
    assert ((test - everything / 4).abs() <= 1).all(axis=None)


@given(seed=st.integers(0, 1000))
def test_no_module_is_in_two_parts(elpv, seed):
    split = split_samples(elpv, ElpvData(split="module", split_seed=seed))
    assert sum(part.rows["group"].nunique() for part in split.parts.values()) == 35
    assert len(split.test) == pytest.approx(656, rel=0.15)


@pytest.mark.parametrize(("by", "column"), [("cell", "image"), ("module", "group")])
def test_folds_test_every_cell_once(elpv, by, column):
    splits = [split_samples(elpv, ElpvData(split=by, fold=fold)) for fold in range(5)]
    tested = pd.concat(split.test.rows["image"] for split in splits)
    assert sorted(tested) == sorted(elpv.rows["image"])
    for split in splits:
        assert set(split.test.rows[column]).isdisjoint(split.train.rows[column])


@given(st.lists(st.integers(3, 40), min_size=2, max_size=5), st.integers(0, 99))
def test_parts_are_disjoint_repeatable_and_hold_every_class(counts, seed):
    samples, source = synthetic(counts), ElpvData(split="cell", split_seed=seed)
    parts = split_samples(samples, source).parts.values()
    assert sorted(image for part in parts for image in part.rows["image"]) == [*range(sum(counts))]
    assert all(min(part.class_counts.values()) > 0 for part in parts)
    assert split_samples(samples, source).test.rows.equals(list(parts)[-1].rows)


@pytest.mark.parametrize(("modules", "by"), [(1, "cell"), (2, "cell"), (3, "module")])
def test_modules_are_held_out_when_there_are_enough(modules, by):
    assert split_samples(synthetic([20, 20], modules), ElpvData()).by == by


@pytest.mark.parametrize(
    ("counts", "settings", "message"),
    [
        ([10, 2], {}, "class 'b' has 2 cell"),
        ([10, 0], {}, "class 'b' has no cells"),
        ([10, 4], {"fold": 0}, "it needs 5"),
        ([10, 10], {"fold": 5}, "data.fold=5"),
        ([10, 10], {"split": "module"}, "needs 2 modules"),
        ([10, 10], {"split": "given"}, "marks no test rows"),
    ],
)
def test_an_impossible_split_is_explained(counts, settings, message):
    with pytest.raises(InputError, match=message):
        split_samples(synthetic(counts), ElpvData(**settings))
