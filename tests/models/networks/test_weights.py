import functools
import hashlib
import http.server
import threading

import huggingface_hub.constants
import pytest
import safetensors.torch
import timm
import torch
from torchvision.models import vgg

from elnet import InputError
from elnet.models import weights
from elnet.models.networks.timm_backbone import TimmSettings
from elnet.models.networks.vgg import Vgg19Settings
from elnet.tasks.task import Task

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


def test_weights_come_from_a_hub(tmp_path, monkeypatch):
    stored = timm.create_model("test_resnet").state_dict()
    content = safetensors.torch.save(stored)

    class Hub(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
            self.send_header("X-Repo-Commit", "a" * 40)
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(content)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        endpoint = f"http://127.0.0.1:{server.server_port}"
        for name, value in {
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
            "HF_HUB_CACHE": str(tmp_path),
            "ENDPOINT": endpoint,
            "HUGGINGFACE_CO_URL_TEMPLATE": endpoint + "/{repo_id}/resolve/{revision}/{filename}",
        }.items():
            monkeypatch.setattr(huggingface_hub.constants, name, value)
        model = TimmSettings(optimizer=SGD, name="test_resnet").build(Task())
        server.shutdown()
    assert torch.equal(model.backbone.layer4[0].conv1.weight, stored["layer4.0.conv1.weight"])


def test_altered_embedded_weights_are_refused(monkeypatch):
    monkeypatch.setattr(weights, "EMBEDDED_SHA256", "0" * 64)
    with pytest.raises(InputError, match="not the expected weights"):
        weights.embedded_backbone(pretrained=True)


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
