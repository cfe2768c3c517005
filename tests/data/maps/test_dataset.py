import json

import cv2
import numpy as np
import pytest
import torch

import elnet
from elnet.data.augment.on_device import MaskedPipeline
from elnet.data.augment.settings import Augmentation
from elnet.data.batches import Draw
from elnet.data.image_store import digests
from elnet.data.maps.dataset import MapDataset
from elnet.data.maps.labels import map_samples, weak_samples
from elnet.data.maps.tiles import TileStore
from elnet.data.sources.elpv_types import ElpvTypesData
from elnet.data.sources.marked import MarkedData
from elnet.maps.classes import MAX_INACTIVE_LEVEL
from elnet.maps.truth import ABSENT, BOXED, MARKED, UNKNOWN
from elnet.simulation.cells.canvas import Canvas
from elnet.tasks.task import Legend
from tests.support import SMALL_UNET

WARPS = Augmentation(flips=True, quarter_turns=True, rotation=30, shift=0.1, scale=0.3)


@pytest.fixture
def dark_corner(tmp_path):
    """A half cell whose dark part is marked by a polygon, with a box beside it."""
    corners = [[10, 10], [150, 20], [40, 100]]
    cell = cv2.fillPoly(np.full((128, 256), 200, np.uint8), [np.array(corners)], 20)
    cv2.imwrite(tmp_path / "a.png", cell)
    shapes = [
        {"label": "inactive", "points": corners},
        {"label": "crack", "points": [[200, 40], [230, 80]], "shape_type": "rectangle"},
    ]
    marks = {"imagePath": "a.png", "imageHeight": 128, "imageWidth": 256, "shapes": shapes}
    (tmp_path / "a.json").write_text(json.dumps(marks))
    cells = MarkedData(root=tmp_path).load()
    return map_samples(cells, cells.legend), TileStore(256, 0, cells.legend.classes)


def test_a_half_cell_is_mirrored_and_its_rectangle_is_a_box(dark_corner):
    item = MapDataset(*dark_corner)[Draw(0)]
    assert item["shape"].tolist() == [128, 256]
    assert torch.equal(item["image"][:, 128:], item["image"][:, :128].flip(1))
    assert item["truth"][:, 60, 215].tolist() == [BOXED, ABSENT]
    assert (item["truth"][:, 128:] == UNKNOWN).all()


@pytest.mark.parametrize("backend", ["albumentations", "kornia"])
def test_masks_move_with_their_images(dark_corner, backend):
    changes = WARPS if backend == "albumentations" else Augmentation()
    dataset = MapDataset(*dark_corner, augmentation=changes, crop=192)
    items = [dataset[Draw(0, changes.views[n % len(changes.views)], n)] for n in range(32)]
    images, truth = (torch.stack([item[key] for item in items]) for key in ("image", "truth"))
    if backend == "kornia":
        torch.manual_seed(0)
        images, truth = MaskedPipeline(WARPS)(images, truth)
    dark, marked = images[:, 0] < 0.43, truth[:, 1] == MARKED
    assert (dark & marked).sum() / (dark | marked).sum() > 0.96
    assert len(set(marked.sum(dim=(1, 2)).tolist())) > 24
    assert BOXED not in truth[:, 1]  # States are moved, and never blended.


def test_painted_damage_is_marked_where_it_darkens(elpv):
    cell = cv2.resize(elpv.files[1300].read(), (256, 256))
    for seed in range(20):
        truth = np.zeros((256, 256, 3), dtype=np.uint8)
        canvas = Canvas(cell.T if seed % 2 else cell, truth, ["crack", "inactive", "finger"])
        canvas.damage(np.random.default_rng(seed))
        light, marked = canvas.image / (cell.T if seed % 2 else cell), canvas.truth == MARKED
        assert canvas.truth.any()
        assert light[canvas.truth.any(axis=2)].mean() < 0.95
        assert not marked[..., 1].any() or np.median(light[marked[..., 1]]) < MAX_INACTIVE_LEVEL
        assert not truth.any()


def test_a_cell_label_says_only_what_it_can(elpv, real_data):
    legend = Legend(
        ("crack", "inactive", "corrosion", "finger"), ("crack", "inactive", "corrosion")
    )
    assert {file.marking.looked_for for file in weak_samples(elpv, legend).files} == {
        legend.defects
    }
    typed = ElpvTypesData(path=real_data / "elpv/defect_types.csv").load()
    said = {(f.marking.looked_for, f.marking.somewhere) for f in weak_samples(typed, legend).files}
    both = ("crack", "inactive")
    assert said == {(legend.defects, ()), (both, ()), ((), both), ((), both[:1]), ((), both[1:])}


def test_extra_data_is_only_trained_on_and_gets_its_share(escdd):
    extra = "+extra_data.cells={share:0.2,data:{kind:elpv,split:cell,limit:40}}"
    alone, joined = (elnet.prepare(*escdd, *SMALL_UNET, *more)[1] for more in ((), (extra,)))
    for part in ("validation", "test"):
        assert digests(joined.split.parts[part]) == digests(alone.split.parts[part])
    added = joined.split.train.rows[len(alone.split.train) :]
    assert 10 < len(added) <= 30
    assert added["chance"].sum() == pytest.approx(0.2)
    assert next(iter(joined.train_dataloader()))["truth"].shape == (4, 5, 64, 64)
