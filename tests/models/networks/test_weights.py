import functools
from pathlib import Path

import huggingface_hub.constants
import pytest
import safetensors.torch
import timm
import torch
from torchvision.models import vgg

import elnet
from elnet import InputError
from elnet.models import weights
from elnet.models.estimators.lite0_svm import Lite0SvmSettings
from elnet.models.networks.timm_backbone import TimmSettings
from elnet.models.networks.vgg import Vgg19Settings
from elnet.tasks.task import Task
from tests.support import SMALL_MODELS

SGD = {"name": "sgd", "lr": 0.1}


@pytest.mark.parametrize("save", [torch.save, safetensors.torch.save_file])
def test_vgg19_takes_a_local_file(save):
    path = "vgg.pth" if save is torch.save else "vgg.safetensors"
    stored = vgg.make_layers(vgg.cfgs["E"]).state_dict(prefix="features.")
    save({**stored, "classifier.0.bias": torch.zeros(1)}, path)
    model = Vgg19Settings(optimizer=SGD, weights=path).build(Task())
    assert torch.equal(model.backbone[0][34].weight, stored["features.34.weight"])
    assert [layer.out_features for layer in model.head[::2]] == [4096, 2048, 1]


def test_the_wrong_weights_are_refused():
    torch.save({"conv.weight": torch.zeros(1)}, "other.pth")
    for settings in (Vgg19Settings, functools.partial(TimmSettings, name="test_resnet")):
        with pytest.raises(InputError, match=r"other\.pth: not \w+ weights"):
            settings(optimizer=SGD, weights="other.pth").build(Task())


def test_offline_says_how_to_go_on(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path / "cache"))
    done = cli("train", "model=vgg19", "data=elpv")
    assert done.refused("model.weights=FILE", "model.weights=none")
    assert not (tmp_path / "runs").exists()


def test_weights_come_from_a_hub(local_hub):
    stored = timm.create_model("test_resnet").state_dict()
    local_hub.files["timm/test_resnet.r160_in1k"] = safetensors.torch.save(stored)
    model = TimmSettings(optimizer=SGD, name="test_resnet").build(Task())
    assert torch.equal(model.backbone.layer4[0].conv1.weight, stored["layer4.0.conv1.weight"])


def test_the_real_resnet18_is_loaded_by_name(hub):
    published = safetensors.torch.load_file(hub("timm/resnet18.a1_in1k"))
    model = TimmSettings(optimizer=SGD, name="resnet18.a1_in1k", size=64).build(Task())
    assert torch.equal(model.backbone.conv1.weight, published["conv1.weight"])


def test_lite0_is_the_same_from_its_package_a_file_and_a_hub(local_hub, monkeypatch):
    def features(**chosen):
        settings = Lite0SvmSettings(size=64, C=1, gamma=None, **chosen)
        preprocessing, backbone = settings.features(pretrained=True)
        return backbone.eval()(preprocessing(cells))

    cells = torch.rand(2, 1, 64, 64)
    packaged = features()
    safetensors.torch.save_file(weights.lite0_backbone(True).state_dict(), "lite0.safetensors")
    monkeypatch.setattr(weights, "LITE0_PACKAGE", "not_installed")
    assert torch.equal(features(weights="lite0.safetensors"), packaged)
    assert (local_hub.requests, weights.has_lite0_weights()) == ([], False)

    repository = timm.get_pretrained_cfg(weights.LITE0_NAME).hf_hub_id
    local_hub.files[repository] = Path("lite0.safetensors").read_bytes()
    assert torch.equal(features(), packaged)
    assert weights.has_lite0_weights()


def test_what_is_stored_needs_no_weights(trained, escdd, local_hub, monkeypatch):
    run = trained(*SMALL_MODELS["lite0_svm"])
    monkeypatch.setattr(weights, "LITE0_PACKAGE", "not_installed")
    assert elnet.load_model(run.folder)(torch.rand(1, 1, 64, 64)).shape == (1, 1)
    elnet.prepare(*escdd, "model.init=bundled", "loading.cache_mb=0")
    assert not local_hub.requests


def test_altered_lite0_weights_are_refused(monkeypatch):
    monkeypatch.setattr(weights, "LITE0_SHA256", "0" * 64)
    with pytest.raises(InputError, match="not the expected weights"):
        weights.lite0_backbone(pretrained=True)


@pytest.mark.parametrize(
    "name", ["test_resnet", "test_vit", "test_convnext", "mobilenetv3_small_050"]
)
def test_timm_families_work_at_any_size(name):
    settings = TimmSettings(optimizer=SGD, name=name, weights="none", size=64, freeze=1)
    assert settings.build(Task()).eval()(torch.rand(2, 1, 70, 90)).shape == (2, 1)


@pytest.mark.parametrize("name", ["maxvit_tiny_tf_224", "levit_128s"])
def test_a_size_that_a_backbone_cannot_take_gets_one_line(cli, name):
    chosen = ("model=timm", f"model.name={name}", "model.weights=none", "model.size=300")
    assert cli("train", *chosen).refused("model.size=300", name, "model.size=null")
