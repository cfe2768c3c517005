import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from elnet.data.augment.settings import Augmentation
from elnet.data.batches import CellDataset, Draw
from elnet.data.image_store import CellStore
from elnet.data.sources.folder import FolderData
from elnet.io.images.pixels import read_image, resize
from elnet.simulation.cells.painted_designs import redesign
from elnet.simulation.cells.painted_faults import damage


@given(
    row=st.integers(0, 2623),
    size=st.sampled_from([64, 256]),
    is_upright=st.booleans(),
    seed=st.integers(0, 2**31),
)
def test_damage_only_darkens_a_copy(elpv, row, size, is_upright, seed):
    cell = resize(read_image(elpv.rows["path"].iloc[row]), size)
    cell = cell.T if is_upright else cell
    before = cell.copy()
    damaged = damage(cell, np.random.default_rng(seed))
    assert np.array_equal(cell, before)
    assert (damaged.shape, damaged.dtype) == (cell.shape, np.float32)
    assert 0 <= damaged.min() <= damaged.max() <= cell.max() + 1e-6
    assert damaged.mean() < cell.mean()
    assert (1 - damaged / cell).max() > 0.03


def test_damage_follows_the_busbars(elpv):
    cell = read_image(elpv.rows["path"].iloc[1300])
    level, upright = (damage(image, np.random.default_rng(0)) for image in (cell, cell.T))
    np.testing.assert_allclose(upright.T, level)


@pytest.mark.parametrize("grey", [0, 0.5])
@pytest.mark.parametrize("paint", [damage, redesign])
def test_a_blank_cell_can_be_painted(grey, paint):
    cell = np.full((12, 12), grey, dtype=np.float32)
    assert all(np.isfinite(paint(cell, np.random.default_rng(seed))).all() for seed in range(40))


@given(st.sampled_from([64, 255]), st.integers(0, 2**31))
def test_a_design_is_symmetric(size, seed):
    cell = redesign(np.ones((size, size), dtype=np.float32), np.random.default_rng(seed))
    np.testing.assert_allclose(cell[::-1], cell, atol=1e-5)
    np.testing.assert_allclose(cell[:, ::-1], cell, atol=1e-5)


def test_another_design_keeps_the_label(elpv):
    dataset = CellDataset(elpv, CellStore(256, 1), augmentation=Augmentation(designs=1))
    for row in (int(elpv.targets.argmin()), int(elpv.targets.argmax())):
        original, redesigned = dataset[Draw(row)], dataset[Draw(row, seed=0)]
        assert redesigned["target"] == original["target"]
        assert (redesigned["image"] - original["image"]).abs().max() > 0.05


def changed_items(samples, row):
    dataset = CellDataset(samples, CellStore(64, 1), augmentation=Augmentation(damage=0.25))
    original, items = dataset[Draw(row)], [dataset[Draw(row, seed=seed)] for seed in range(200)]
    for item in items:
        is_same = torch.equal(item["image"], original["image"])
        assert torch.equal(item["target"], original["target"]) == is_same
    return [item for item in items if not torch.equal(item["image"], original["image"])]


def test_a_share_of_functional_cells_is_damaged_and_labelled_so(elpv):
    changed = changed_items(elpv, int(elpv.targets.argmin()))
    assert len(changed) == pytest.approx(50, abs=15)
    assert all(item["target"] == 1 for item in changed)


def test_defective_cells_and_named_classes_are_left_alone(elpv, class_folders):
    assert not changed_items(elpv, int(elpv.targets.argmax()))
    assert not changed_items(FolderData(root=class_folders).load(), 0)
