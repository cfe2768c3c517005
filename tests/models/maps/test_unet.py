from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import safetensors.torch
import timm
import torch
import torchvision
from segmentation_models_pytorch.encoders import encoders as library

import elnet
from elnet.maps.truth import BOXED, UNKNOWN
from elnet.models import weights
from elnet.models.maps.encoders import load_encoder
from elnet.models.maps.losses import MapLoss
from elnet.models.maps.square_input import Framing
from elnet.models.maps.unet import UnetSettings
from elnet.runtime.shipped_models import LITE0_WEIGHTS
from elnet.tasks.task import Legend, Task
from tests.layouts import write_uk
from tests.support import QUICK, SMALL_UNET

TASK = Task(maps=Legend(("crack", "inactive"), ("crack", "inactive")))


def build(**settings):
    return UnetSettings(optimizer={"name": "adam", "lr": 1}, **{"size": 128, **settings}).build(
        TASK
    )


def test_a_run_scores_each_class_and_shows_its_worst_cells(trained, escdd, cli):
    run = trained(*escdd, *SMALL_UNET)
    assert list(run.metrics.maps) == ["crack", "inactive", "finger", "corrosion", "busbar"]
    assert {"map_f1", "busbar/f1_at_2"} <= set(run.metrics.validation)
    assert pd.read_csv(run.predictions_path)["crack_marked"].sum() > 0
    assert "with its masks, and with the model" in run.report_path.read_text()
    page = run.report_path.read_text()
    assert page.index("crack F1@2") < page.index("weighted accuracy")
    said = cli("train", f"output_dir={run.folder}", "resume=true").out
    assert said.index("crack") < said.index("accuracy")
    done = cli("compare", run.folder, trained(*escdd, "model=svm").folder, "-o", "ranked")
    assert "map_f1" in done.out
    assert "crack F1@2" in Path("ranked/comparison.html").read_text()


def test_its_export_maps_and_scores_as_it_does(trained, escdd, elpv):
    run = trained(*escdd, *SMALL_UNET)
    assert elnet.export(run.folder, "model.onnx").difference < 1e-3
    again = elnet.evaluate("model.onnx", *escdd).metrics
    assert again.test_set == run.metrics.test_set
    for name, scores in again.maps.items():
        assert vars(scores) == pytest.approx(vars(run.metrics.maps[name]), abs=0.02)
    assert elnet.segment([elpv.rows["path"][0]], "out", model="model.onnx").failed == ()
    assert "E-SCDD" in elnet.ExportedModel("model.onnx").description.card.licence


def test_it_learns_mantels_classes_and_merges_them(elpv, tmp_path):
    data = ("data=outdoor_uk", f"data.root={write_uk(tmp_path / 'uk', elpv)}")
    merge = "+data.merge.cut=[Crack B,Crack C]"
    longer = ("trainer.max_epochs=12", "+trainer.check_val_every_n_epoch=12", "augment=flips")
    metrics = elnet.train(*data, merge, *SMALL_UNET, *QUICK, *longer).metrics
    assert metrics.task.maps == Legend(("Crack A", "cut", "Finger Failure"), ("Crack A", "cut"))
    assert metrics.maps["cut"].iou > 0.3


def test_training_can_start_from_the_earlier_bundled_model(escdd):
    start = ("model.init=bundled", "model.encoder=lite0")
    model, _ = elnet.prepare(*escdd, *start, "loading.cache_mb=0")
    bundled = elnet.load_model(LITE0_WEIGHTS)
    for ours, theirs in zip(model.parameters(), bundled.parameters(), strict=True):
        assert torch.equal(ours, theirs)


@pytest.mark.parametrize(
    ("decoder", "encoder"),
    [
        ("unetplusplus", "lite0"),
        ("deeplabv3plus", "lite0"),
        ("pspnet", "lite0"),
        ("light", "mit_b0"),
    ],
)
def test_the_librarys_parts_are_taken_by_name(decoder, encoder):
    model = build(decoder=decoder, encoder=encoder, weights="none").eval()
    assert model.maps(torch.rand(1, 1, 50, 100)).shape == (1, 2, 50, 100)


@pytest.mark.parametrize(
    ("settings", "advice", "mended"),
    [
        (
            {"encoder": "tu-maxvit_pico_rw_256", "decoder": "fpn", "size": 256},
            "model.crop=128: .* set model.crop=null",
            {"crop": None},
        ),
        (
            {"encoder": "tu-maxvit_pico_rw_256", "decoder": "fpn"},
            "model.size=128: .* set model.size=256 model.crop=null",
            {"size": 256, "crop": None},
        ),
        ({"decoder": "pan", "size": 256, "crop": 64}, "model.crop=64: ", {"crop": None}),
    ],
)
def test_a_size_that_a_network_cannot_take_is_refused_with_one_that_it_can(
    settings, advice, mended
):
    with pytest.raises(elnet.InputError, match=advice):
        build(**settings)  # Before any weights are looked for.
    model = build(**settings | mended, weights="none").eval()
    side = model.settings.crop_side
    assert model.crop_logits(torch.rand(1, 1, side, side)).shape == (1, 2, side, side)


def test_every_encoder_of_the_library_asks_for_the_librarys_own_weights(monkeypatch):
    asked = {}
    monkeypatch.setattr(weights, "_from_hub", lambda name, *place: asked.update({name: place}))
    for name, about in library.items():
        if name == "dinov2":  # elnet enters it there, and loads it by itself.
            continue
        load_encoder(None, name, "imagenet")
        own = {(one["repo_id"], one["revision"]) for one in about["pretrained_settings"].values()}
        assert asked[name] in own
    assert asked["dpn68b"][0] == "smp-hub/dpn68b.imagenet-5k"
    assert asked["resnet18"][0] == "smp-hub/resnet18.imagenet"


def test_encoders_take_their_weights_from_files():
    trained = torchvision.models.resnet18().state_dict()
    torch.save(trained, "torchvision.pth")
    found = build(encoder="resnet18", weights="torchvision.pth").backbone.encoder
    assert torch.equal(found.conv1.weight, trained["conv1.weight"])
    trained = timm.create_model("resnet10t").state_dict()
    safetensors.torch.save_file(trained, "timm.safetensors")
    found = build(encoder="tu-resnet10t", weights="timm.safetensors").backbone.encoder.model
    assert torch.equal(found.layer1[0].conv1.weight, trained["layer1.0.conv1.weight"])


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["data=elpv", "data.limit=20"], "needs faults marked"),
        (["model.decoder=unett"], "did you mean unet"),
        (["model.encoder=tu-hf-hub:someone/model"], "no such encoder"),
        (["model.encoder=resnet18"], "model.weights=none"),
        (["model.decoder=fpn", "+model.options.checkpoint_path=x"], "no option of fpn"),
        (["sampling=smote"], "sampling=none"),
    ],
)
def test_what_cannot_work_is_refused(cli, escdd, overrides, words):
    data = () if "data=elpv" in overrides else escdd
    assert cli("train", *data, *SMALL_UNET, *overrides).refused(words)


@pytest.mark.parametrize("shape", [(300, 150), (85, 256), (700, 700), (40, 60)])
def test_a_cell_is_framed_without_stretching_and_its_maps_come_back(shape):
    side, framing = max(shape), Framing(256, "none")
    disc = cv2.circle(np.ones(shape, np.float32), (shape[1] // 2, shape[0] // 2), side // 8, 0, -1)
    images = torch.from_numpy(disc)[None, None]
    height, width = framing.shape_of(images).int().tolist()
    square = framing(images)
    dark = square[0, 0, :height, :width] < 0.25
    assert dark.any(dim=0).sum().item() == pytest.approx(dark.any(dim=1).sum().item(), abs=2)
    assert (2 * framing.restore(square, images) - images).abs().mean() < 0.02


def test_only_a_dark_area_can_be_inactive_whatever_the_weights():
    model, cell = build().eval(), torch.full((1, 1, 128, 128), 0.8)
    torch.nn.init.constant_(model.head[0].bias, 100)
    cell[..., :32] = 0.1
    inactive = model.maps(cell)[0, 1, 2:-2] > 0.5
    assert (inactive[:, :31].all(), inactive[:, 33:-1].any()) == (True, False)


def test_a_box_raises_its_surest_pixels_and_unknown_pixels_teach_nothing():
    logits = torch.randn(1, 1, 32, 32, generator=torch.manual_seed(0)).requires_grad_()
    truth = torch.zeros(1, 1, 32, 32, dtype=torch.uint8)
    truth[..., :8, :], truth[..., 8:16, :] = BOXED, UNKNOWN
    MapLoss([0], surest=10)(logits, truth, 0.5).backward()
    in_box, unknown, absent = logits.grad[0, 0].split([8, 8, 16])
    assert ((in_box < 0).sum(), (in_box > 0).sum()) == (10, 0)
    assert (unknown.any(), (absent > 0).all()) == (False, True)
