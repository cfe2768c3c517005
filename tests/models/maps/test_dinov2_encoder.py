import pytest
import torch

import elnet
from elnet.models.maps.unet import UnetSettings
from elnet.tasks.task import Legend, Task
from tests.support import QUICK, SMALL_UNET


def test_it_trains_on_the_published_weights_and_exports(hub, escdd):
    brief = ("trainer.max_epochs=1", "trainer.limit_train_batches=2", "output_dir=run")
    run = elnet.train(*QUICK, *escdd, *SMALL_UNET, "model.encoder=dinov2", *brief)
    assert run.metrics.model == "light on dinov2"
    assert elnet.export("run", "model.onnx").difference < 1e-3


def test_it_serves_the_librarys_decoders_on_crops_and_stays_frozen():
    recipe = {"encoder": "dinov2", "decoder": "fpn", "size": 96, "crop": 64, "weights": "none"}
    settings = UnetSettings(optimizer={"name": "adam", "lr": 1}, **recipe)
    model = settings.build(Task(maps=Legend(("crack",), ("crack",))))
    assert model.crop_logits(torch.rand(2, 1, 64, 64)).shape == (2, 1, 64, 64)
    assert not any(part.requires_grad for part in model.backbone.encoder.vit.parameters())
    with pytest.raises(elnet.InputError, match="choose another pair"):
        settings.model_copy(update={"decoder": "deeplabv3"}).build(model.task)
