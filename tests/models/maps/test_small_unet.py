"""The design of the shipped models, and starting from them."""

import pytest
import torch

import elnet
from elnet.models.maps.unet import UnetSettings
from elnet.runtime.shipped_models import BUNDLED_WEIGHTS, LITE0_WEIGHTS, OPEN_WEIGHTS
from tests.support import QUICK, SMALL_UNET

RECIPE = {"batch_size": 4, "optimizer": {"name": "muon", "lr": 0.01}}


def test_it_learns_from_nothing_and_its_export_maps_a_cut_cell_at_its_own_shape(escdd, elpv):
    small = ("model.encoder=small", "model.optimizer.name=muon", "model.optimizer.lr=0.03")
    longer = ("trainer.max_epochs=20", "+trainer.check_val_every_n_epoch=20", "augment=flips")
    run = elnet.train(*escdd, *SMALL_UNET, *QUICK, *small, *longer)
    assert run.metrics.maps["busbar"].f1_at_2 > 0.5

    model = elnet.ExportedModel(elnet.export(run.folder, "small.onnx", int8=True).path)
    half = elpv.files[0].read()[:150]
    wide, tall = model.maps([half, half.T])
    assert wide.shape == (5, 32, 64)
    assert abs(wide - tall.swapaxes(1, 2)).mean() < 1e-3


@pytest.mark.parametrize(
    ("given", "encoder", "weights"),
    [
        ({}, "lite0", None),
        ({"init": "open"}, "small", OPEN_WEIGHTS),
        ({"init": "bundled", "encoder": None}, "small", BUNDLED_WEIGHTS),
        ({"init": "bundled", "encoder": "lite0"}, "lite0", LITE0_WEIGHTS),  # As earlier runs have.
    ],
)
def test_a_start_brings_its_own_encoder(given, encoder, weights):
    settings = UnetSettings(**RECIPE, **given)
    assert (settings.encoder, settings.init_path) == (encoder, weights)


def test_a_start_keeps_its_maps_of_the_classes_that_the_data_has(escdd):
    model, _ = elnet.prepare(*escdd, "model.init=bundled", "loading.cache_mb=0")
    start, cell = elnet.load_model(BUNDLED_WEIGHTS), torch.rand(1, 1, 64, 64)
    assert model.legend.classes == start.legend.classes[:5]
    torch.testing.assert_close(model.eval().crop_logits(cell), start.crop_logits(cell)[:, :5])


def test_it_takes_no_other_decoder(escdd, cli):
    refusal = cli("train", *escdd, *SMALL_UNET, "model.encoder=small", "model.decoder=fpn")
    assert refusal.refused("model.decoder=fpn", "decoder of its own")
