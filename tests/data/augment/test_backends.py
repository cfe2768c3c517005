import numpy as np
import pytest
import torch

from elnet.data.augment.in_workers import orient
from elnet.data.augment.on_device import kornia_pipeline
from elnet.data.augment.settings import Augmentation
from elnet.data.batches import CellDataset, Draw
from elnet.data.image_store import CellStore


@pytest.mark.parametrize(("turns", "count"), [(False, 4), (True, 8)])
def test_both_backends_make_the_same_orientations(turns, count):
    augmentation = Augmentation(flips=True, quarter_turns=turns)
    image = np.arange(16, dtype=np.float32).reshape(4, 4)
    torch.manual_seed(0)
    on_device = kornia_pipeline(augmentation)(torch.tensor(image).repeat(200, 1, 1, 1))
    in_workers = {tuple(orient(image, view).ravel()) for view in augmentation.views}
    assert {tuple(cell.round().ravel().tolist()) for cell in on_device} == in_workers
    assert len(in_workers) == count


def test_both_backends_warp_by_as_much(elpv):
    augmentation, store = Augmentation(rotation=3, shift=0.02, scale=0.02), CellStore(300, 0)
    dataset = CellDataset(elpv, store, augmentation=augmentation)
    original = dataset[Draw(0)]["image"]
    in_workers = torch.stack([dataset[Draw(0, seed=seed)]["image"] for seed in range(100)])
    torch.manual_seed(0)
    on_device = kornia_pipeline(augmentation)(original.repeat(100, 1, 1, 1))
    change = [float((cells - original).abs().mean()) for cells in (in_workers, on_device)]
    assert change[0] > 0.005
    assert change[0] == pytest.approx(change[1], rel=0.2)
