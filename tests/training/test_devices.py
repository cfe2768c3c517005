import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.strategies import SingleDeviceStrategy

import elnet
from elnet.training import devices
from tests.layouts import write_uk
from tests.stand_in_device import stand_in_device
from tests.support import QUICK, SMALL_MODELS


@pytest.fixture
def old_driver(monkeypatch):
    """NVML counts a GPU, and CUDA cannot start."""
    if torch.cuda.is_available() or torch.version.cuda is None:
        pytest.skip("needs a torch that is built for CUDA, and no GPU")
    monkeypatch.setattr(torch.cuda, "_device_count_nvml", lambda: 1)


def test_a_gpu_that_cannot_compute_is_passed_over_with_the_cure(old_driver, cli, monkeypatch):
    def fresh(*call):
        monkeypatch.setenv("PYTORCH_NVML_BASED_CUDA_CHECK", "1")  # As importing Lightning does.
        return cli(*call)

    for call in (("train", *QUICK, "model=cnn", "output_dir=run"), ("evaluate", "run")):
        done = fresh(*call)
        assert done.status == 0
        assert "Device: cpu (the GPU cannot be used" in done.err
        assert "CUDA 12.6" in done.err
    assert fresh("train", *QUICK, "model=svm", "trainer.accelerator=cpu").status == 0
    assert fresh("export", "run", "-o", "model.onnx").status == 0
    assert cli("train", "trainer.accelerator=gpu").refused("cannot be used", "CUDA 12.6")
    assert cli("evaluate", "run", "trainer.accelerator=cuda").refused("cannot be used")
    assert "Device: cpu (as asked)" in cli("evaluate", "run", "trainer.accelerator=cpu").err
    assert "CUDA 12.6" in cli("doctor").out


@pytest.mark.parametrize(
    ("failure", "cure"),
    [("no kernel image is available", "V100"), ("out of memory", "CUDA_VISIBLE_DEVICES")],
)
def test_a_gpu_that_is_available_must_still_run_a_kernel(monkeypatch, failure, cure):
    def fail(device):
        raise torch.AcceleratorError(f"CUDA error: {failure}")

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(devices, "_compute_on", fail)
    found = devices.choose_device()
    assert (found.kind, failure in found.reason, cure in found.cure) == ("cpu", True, True)


def test_the_stand_in_refuses_what_real_devices_do():
    with stand_in_device() as device:
        there = torch.ones(2, device=device)
        assert (there + 1).cpu().tolist() == [2, 2]
        for wrong in (there.double, there.numpy, lambda: there + torch.ones(2)):
            with pytest.raises((TypeError, RuntimeError)):
                wrong()


class AnyDevice(CPUAccelerator):
    def setup_device(self, device):
        pass


@pytest.mark.parametrize("name", [*SMALL_MODELS, "regions"])
def test_every_model_trains_and_predicts_on_another_device(name, elpv, tmp_path):
    if name == "regions":
        chosen = ("model=region_rf", "data=outdoor_uk", f"data.root={write_uk(tmp_path, elpv)}")
    else:
        chosen = (*SMALL_MODELS[name], "data.limit=24", "augment=modules", "sampling=class_weight")
    more = {"lite0": ["model.mix_styles=1"]}.get(name, [])
    model, data = elnet.prepare(*chosen, *more, "augment.backend=kornia")
    cells = next(iter(data.test_dataloader()))["image"]
    with stand_in_device() as device:
        strategy = SingleDeviceStrategy(device, AnyDevice())
        pl.Trainer(strategy=strategy, max_epochs=2, barebones=True).fit(model, data)
        with torch.no_grad():
            found = model.eval().to(device)(cells.to(device))
        assert found.device == device
        assert pd.Series(found.cpu().flatten().numpy()).between(0, 1).all()
