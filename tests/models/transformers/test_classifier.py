import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import elnet
from elnet.models.transformers.classifier import Dinov2Settings
from elnet.tasks.task import Task
from tests.support import QUICK

TINY = {"name": "test_vit", "weights": "none", "size": 32, "blocks": [2]}
TINY_RUN = ("model=dinov2", *(f"model.{key}={value}" for key, value in TINY.items()), *QUICK)


def trainer(**options):
    return pl.Trainer(
        logger=False, enable_progress_bar=False, enable_model_summary=False, **options
    )


def test_the_real_dinov2_exports_and_predicts_as_its_run_did(hub, trained, elpv, monkeypatch):
    run = trained("model=dinov2", "model.size=56", "model.blocks=[1,2]", "model.views=2")
    monkeypatch.setattr("elnet.models.weights.hub_file", lambda *_: pytest.fail("asked the hub"))
    assert elnet.export(run.folder, "model.onnx").difference < 1e-4
    expected = pd.read_csv(run.predictions_path)
    images = elpv.rows.set_index("image")["path"][expected["image"]]
    found = elnet.predict(list(images), "model.onnx").table
    np.testing.assert_allclose(
        found["defect_probability"], expected["defect_probability"], atol=1e-3
    )
    licence = elnet.ExportedModel("model.onnx").description.card.licence
    assert all(words in licence for words in ("CC BY-NC-SA", "facebook/dinov2-small", "Apache-2.0"))


@pytest.mark.parametrize("tuned", [0, 1])
def test_it_trains_in_the_users_trainer_and_changes_only_the_tuned_blocks(tuned):
    model, data = elnet.prepare(*TINY_RUN, f"model.tuned={tuned}")
    before = [block.mlp.fc1.weight.clone() for block in model.backbone.vit.blocks]
    own = trainer(max_epochs=2)
    own.fit(model, data)
    after = [block.mlp.fc1.weight for block in model.backbone.vit.blocks]
    assert list(map(torch.equal, before, after)) == [True, not tuned]
    rates = [group["lr"] for group in own.optimizers[0].param_groups]
    assert rates[1:] == pytest.approx([rates[0] * model.settings.tuned_lr_share] * tuned)

    loaded = elnet.CellModel.load_from_checkpoint(own.checkpoint_callback.best_model_path)
    torch.testing.assert_close(own.predict(loaded, data), own.predict(model, data))
    assert own.test(model, data, verbose=False)[0]["test/roc_auc"] > 0


@pytest.mark.parametrize(("augment", "keeps_training_cells"), [("none", True), ("deitsch", False)])
def test_only_cells_that_recur_are_kept(tmp_path, monkeypatch, augment, keeps_training_cells):
    monkeypatch.setenv("ELNET_CACHE", str(tmp_path))
    model, data = elnet.prepare(*TINY_RUN, f"augment={augment}")
    trainer(max_epochs=2).fit(model, data)
    cells = len(data.split.validation) + keeps_training_cells * len(data.split.train)
    assert len(list(tmp_path.glob("tokens/*"))) == cells


@pytest.mark.parametrize("kind", ["multiclass", "multilabel"])
def test_it_learns_which_of_several_marks_a_cell_has(kind):
    torch.manual_seed(0)
    optimizer = {"name": "adamw", "lr": 0.01}
    model = Dinov2Settings(**TINY, optimizer=optimizer).build(Task(kind, ("a", "b", "c")))
    targets = torch.eye(3).repeat(4, 1)
    images = 0.5 + 0.02 * torch.rand(12, 1, 32, 32)
    images[0::3, :, 4:8, 4:8], images[1::3, :, 4:8, 4:8] = 0, 1
    batch = {"image": images, "target": targets, "weight": torch.ones(12)}
    loader = torch.utils.data.DataLoader([batch] * 60, batch_size=None)
    trainer(max_epochs=1, enable_checkpointing=False).fit(model, loader)
    assert torch.equal(model.eval()(images) > 0.5, targets > 0)
