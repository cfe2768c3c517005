"""What a person drew in the workbench is what training sees."""

from pathlib import Path

import pytest
import torch

import elnet
from elnet.data.cell_file import CellFile
from elnet.data.maps.labels import labelled_samples
from elnet.data.maps.tiles import TileStore
from elnet.data.sources.marked import MarkedData
from elnet.data.sources.table import TableData
from elnet.inspection.review.cell_changes import draw, label_cell
from elnet.inspection.review.open_inspection import OpenInspection
from elnet.inspection.review.strokes import Stroke
from elnet.maps.truth import MARKED
from elnet.models.checkpoints import StoredModel
from elnet.runtime.shipped_models import BUNDLED_WEIGHTS
from tests.drawn_inspection import CRACK, photo_bytes


@pytest.fixture(scope="module")
def corrections(tmp_path_factory):
    """The first cell has a drawn crack, the second is sound, and the third has one undrawn."""
    folder = tmp_path_factory.mktemp("drawn")
    Path(folder, "a.png").write_bytes(photo_bytes())
    site = OpenInspection(elnet.inspect([folder], folder / "out", workers=1).folder)
    draw(site, "a", Stroke(**CRACK))
    label_cell(site, "a", 1, [])
    label_cell(site, "a", 2, ["crack"])
    assert len(elnet.inspect([folder], folder / "out", workers=1).modules) == 1
    return site.folder / "corrections"


def test_marked_data_has_the_drawn_and_the_sound_cells(corrections):
    cells = MarkedData(root=corrections / "marked").read()
    assert [path.stem for path in cells.rows["path"]] == ["a_r01_c01", "a_r01_c02"]
    cracks = cells.targets[:, cells.task.classes.index("crack")]
    assert cracks.tolist() == [1, 0]
    first = cells.rows.iloc[0]
    _, faults = CellFile(first["path"], marking=first["marking"]).read_marked()
    (crack,) = (fault.mask for fault in faults if fault.label == "crack")
    assert crack[len(crack) // 2, crack.shape[1] // 2]
    assert crack.mean() < 0.05


def test_adapting_learns_the_drawn_pixels(corrections):
    legend = elnet.ExportedModel().legend
    cells = labelled_samples(TableData(path=corrections / "labels.csv").read(), legend)
    assert cells.targets[:, 0].tolist() == [1, 0, 1]
    store, first = TileStore(256, 1, legend.classes), cells.rows.iloc[0]
    image, truth = store.tile(CellFile(first["path"], marking=first["marking"])).filling(256)
    drawn = truth[..., legend.classes.index("crack")] == MARKED
    assert drawn[128, 128]

    stored = StoredModel(BUNDLED_WEIGHTS).settings
    settings = stored.model_copy(update={"init": "bundled", "adapt": True, "crop": None})
    start = settings.starting_model()
    model = settings.build(start.task, pretrained=False).eval()
    model.load_state_dict(start.state_dict())
    batch = {
        "image": torch.tensor(image)[None, None],
        "truth": torch.tensor(truth).permute(2, 0, 1)[None],
        "shape": torch.tensor([image.shape]),
        "target": torch.ones(1, 1),
        "weight": torch.zeros(1),  # So that nothing is learnt from the cell's verdict.
    }

    logits = model.crop_logits(batch["image"]).detach().requires_grad_()
    model.crop_logits = lambda crops: logits
    model.batch_loss(batch).backward()
    push = -logits.grad[0, legend.classes.index("crack")].numpy()
    assert push[drawn].min() > 0 >= push[~drawn].max()
