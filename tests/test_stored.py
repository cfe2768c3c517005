"""Files that each released format version wrote, from drawn cells, must go on opening."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import elnet
from elnet.runs import Run

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.fixture(autouse=True, params=VERSIONS, ids=lambda folder: folder.name)
def _stored_files(request, tmp_path):
    for version in VERSIONS[: VERSIONS.index(request.param) + 1]:  # Each holds what it changed.
        shutil.copytree(version, tmp_path, dirs_exist_ok=True)
    for name in ("run/config.yaml", "run/metrics.json", "unfinished/config.yaml"):
        file = tmp_path / name  # A run names its data by an absolute path.
        file.write_text(file.read_text().replace("cells.csv", (tmp_path / "cells.csv").as_posix()))


def test_a_run_resumes():
    run = Run(Path("run"))
    before = run.metrics
    run.metrics_path.unlink()
    assert elnet.train("output_dir=run", "resume=true").metrics.test == before.test


@pytest.mark.parametrize("epoch", [1, 4], ids=["head stage", "second stage"])
def test_an_unfinished_network_resumes_to_what_its_release_would_have_reached(epoch):
    run = Run(Path("unfinished"))
    run.last_checkpoint.parent.mkdir()
    shutil.copy(f"unfinished/after_epoch_{epoch}.ckpt", run.last_checkpoint)
    assert elnet.load_model(run.last_checkpoint).size == 8
    elnet.train("output_dir=unfinished", "resume=true")
    expected = pd.read_csv("unfinished/predictions_when_finished.csv")
    pd.testing.assert_frame_equal(pd.read_csv(run.predictions_path), expected, atol=1e-4)
    assert torch.load(run.last_checkpoint, weights_only=True)["global_step"] == 6 * 3


def test_a_runs_config_repeats_it():
    again = elnet.train("run/config.yaml")
    assert again.metrics.test == Run(Path("run")).metrics.test


@pytest.mark.parametrize(("damage", "recipes"), [(0, 1), (0.5, 2)])
def test_a_run_is_averaged_only_with_new_runs_that_do_the_same(damage, recipes):
    same = ("data=table", "data.path=cells.csv", "model=svm", "model.size=8")
    elnet.train(*same, f"augment.damage={damage}", "seed=1", "output_dir=new")
    assert len(elnet.compare("run", "new").summary) == recipes


def test_a_checkpoint_and_its_export_predict_as_they_did():
    stored = pd.read_csv("run/predictions.csv")
    cells = torch.tensor(np.stack([elnet.read_image(path) for path in stored["image"]]))[:, None]
    expected = pytest.approx(stored["defect_probability"].tolist(), abs=1e-4)
    assert elnet.load_model("run")(cells)[:, 0].tolist() == expected
    exported = elnet.predict(list(stored["image"]), "model.onnx").table
    assert exported["defect_probability"].tolist() == expected


def test_a_batch_is_added_to():
    before = pd.read_csv("batch/cells.csv")
    elnet.cut_cells(["photo.png"], "batch", workers=1)
    after = pd.read_csv("batch/cells.csv")
    kept = after[after["image"] != "photo.png"].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, before if "number" in before else before.assign(number=1))
    assert len(after) == len(before) + 4 * 6


def test_a_lens_opens():
    assert elnet.Lens.load("lens.json") == elnet.Lens(k1=0.1, k2=0.01)


def test_a_power_model_estimates_as_it_did():
    columns = ["pmp_predicted", "pmp_low", "pmp_high"]
    found = elnet.predict_power("power", "power/features.csv").table
    np.testing.assert_allclose(found[columns], pd.read_csv("power/estimates.csv")[columns])
