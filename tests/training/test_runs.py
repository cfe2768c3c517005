import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import elnet
from elnet.models.weights import lite0_backbone
from elnet.runs import Run
from tests.support import CHECKOUT, QUICK, SMALL_MODELS


@pytest.mark.parametrize("name", SMALL_MODELS)
def test_every_model_trains_and_reloads(trained, elpv, name):
    run = trained(*SMALL_MODELS[name])
    table = pd.read_csv(run.predictions_path)
    assert list(table) == ["image", "target", "weight", "group", "defect_probability", "predicted"]
    right = table["predicted"] == (table["target"] > 0)
    stored = json.loads(run.metrics_path.read_text())["test"]
    assert stored["weighted"]["accuracy"] == pytest.approx(np.average(right, weights=table.weight))
    assert stored["unweighted"]["accuracy"] == pytest.approx(right.mean())
    assert sum(card.cells for card in run.metrics.by_wafer.values()) == len(table) == 20

    paths = elpv.rows.set_index("image")["path"][table["image"]]
    images = torch.tensor(np.stack([elnet.read_image(path) for path in paths]))[:, None]
    with torch.no_grad():
        found = elnet.load_model(run.folder)(images)
    np.testing.assert_allclose(found[:, 0], table["defect_probability"], atol=1e-3)
    assert torch.load(run.last_checkpoint, weights_only=True)["elnet"]["format_version"] == 2


def test_the_default_model_learns(trained):
    run = trained("model=lite0_svm", "data.limit=400", "model.size=128")
    assert run.metrics.test.weighted.roc_auc > 0.75


def test_vgg19_warns_of_its_time_and_trains_its_head_with_adam_and_then_all_with_sgd(trained, cli):
    done = cli("train", *QUICK, *SMALL_MODELS["vgg19"], "trainer.max_epochs=1", "output_dir=head")
    assert "on this CPU" in done.err
    head_only, run = Run(Path("head")), trained(*SMALL_MODELS["vgg19"])
    (adam,), (sgd,) = (
        torch.load(one.last_checkpoint, weights_only=True)["optimizer_states"]
        for one in (head_only, run)
    )
    assert (len(adam["state"]), adam["param_groups"][0]["lr"]) == (6, 1e-3)
    assert (len(sgd["state"]), sgd["param_groups"][0]["lr"]) == (38, 5e-4)
    assert run.metrics.threshold == pytest.approx(1 / 6)
    assert run.config["augment"]["rotation"] == 3


def test_frozen_stages_keep_their_weights_and_statistics(trained):
    before = lite0_backbone(pretrained=True).state_dict()
    after = elnet.load_model(trained(*SMALL_MODELS["timm"]).folder).backbone.state_dict()
    changed = {name for name in after if not torch.equal(after[name], before[name])}
    assert not any(
        name.startswith(("conv_stem", "bn1", "blocks.0", "blocks.1")) for name in changed
    )
    assert {"blocks.2.0.conv_pw.weight", "blocks.2.0.bn1.running_mean"} <= changed


@pytest.mark.parametrize(
    ("model", "sampling"),
    [("cnn", "weighted"), ("cnn", "class_weight"), ("svm", "smote"), ("svm", "smote_under")],
)
def test_class_folders_train_with_sampling_that_spares_the_test_rows(
    trained, class_folders, model, sampling
):
    data = ("data=folder", f"data.root={class_folders}", f"model={model}")
    plain = pd.read_csv(trained(*data).predictions_path)
    sampled = pd.read_csv(trained(*data, f"sampling={sampling}").predictions_path)
    assert list(sampled["image"]) == list(plain["image"])
    assert sampled[["broken", "good", "unsure"]].sum(axis=1).to_numpy() == pytest.approx(1)
    assert not sampled["good"].equals(plain["good"])


@pytest.mark.parametrize("model", ["cnn", "svm", "rf"])
def test_multi_label_workbooks_train(cell_table, model):
    labels = cell_table.assign(crack=cell_table.pop("label") > 0, dark=[1, 0, 0, 0] * 10)
    labels.to_excel("my läbels, (2).xlsx", index=False)
    run = elnet.train(*QUICK, f"model={model}", "data=table", "data.path=my läbels, (2).xlsx")
    assert list(run.metrics.test.weighted.per_class) == ["crack", "dark"]


def test_test_labels_have_no_effect_on_the_model(cell_table):
    table, found = cell_table.assign(split=["train", "train", "train", "test"] * 10), []
    for name in ("true", "flipped"):
        table.to_csv("cells.csv", index=False)
        settings = ("data=table", "data.path=cells.csv", f"output_dir={name}_run")
        settings += SMALL_MODELS["lite0_svm"]
        found.append(pd.read_csv(elnet.train(*QUICK, *settings).predictions_path))
        table.loc[table["split"] == "test", "label"] = 1 - table["label"]
    assert found[0]["defect_probability"].equals(found[1]["defect_probability"])


def test_a_grid_search_keeps_its_best_point(trained):
    run = trained("model=svm", "model.size=12", "model.search=true", "sampling=smote")
    best = max(run.metrics.search, key=lambda point: point["accuracy"])
    chosen = elnet.load_model(run.folder).settings
    assert (len(run.metrics.search), chosen.C, chosen.gamma) == (25, best["C"], best["gamma"])
    # Flipped copies in other folds would let it score near 1.
    assert best["accuracy"] < 0.9


def test_estimators_stop_at_max_rows(trained):
    run = trained("model=svm", "model.max_rows=30")
    assert len(elnet.load_model(run.folder).learner.vectors) <= 30


@pytest.mark.parametrize("backend", ["albumentations", "kornia"])
def test_the_seed_alone_decides_the_result(trained, backend):
    same = ("model=cnn", "augment=deitsch", f"augment.backend={backend}", "data.split_seed=0")
    first, with_workers, other_seed = (
        trained(*same, *extra).predictions_path.read_text()
        for extra in ([], ["loading.workers=1", "loading.cache_mb=0"], ["seed=1"])
    )
    assert first == with_workers != other_seed


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (("model=cnn", "augment.backend=kornia"), "augment.damage=0.5"),
        (("model=cnn", "augment.backend=kornia"), "augment.designs=0.5"),
        (("model=svm", "augment=none"), "augment.damage=0.5"),
        (SMALL_MODELS["lite0"], "model.mix_styles=1"),
    ],
)
def test_imitating_other_modules_changes_the_model_and_not_the_test_labels(trained, model, change):
    plain, changed = (
        pd.read_csv(trained(*model, *more).predictions_path) for more in ([], [change])
    )
    assert changed["target"].equals(plain["target"])
    assert not changed["defect_probability"].equals(plain["defect_probability"])


def test_a_killed_run_resumes_to_the_same_result(trained, cli):
    settings = ("model=cnn", "augment=deitsch", "augment.backend=kornia", "trainer.max_epochs=12")
    command = [sys.executable, CHECKOUT / "train.py", *QUICK, *settings, "output_dir=killed"]
    with subprocess.Popen(command) as process:
        while not Run(Path("killed")).last_checkpoint.exists() and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    run = Run(Path(shutil.move("killed", "moved")))
    assert not run.metrics_path.exists()
    assert cli("train", "output_dir=moved").refused("resume=true")
    assert cli("train", "output_dir=moved", "resume=true", "seed=5").refused("seed: is 0")
    assert cli("train", "output_dir=moved", "resume=true").status == 0
    unbroken = trained(*settings)
    assert run.metrics.history == unbroken.metrics.history
    assert run.predictions_path.read_text() == unbroken.predictions_path.read_text()


def test_an_estimator_resumes_after_its_checkpoint(trained):
    finished = trained(*SMALL_MODELS["svm"])
    run = Run(Path(shutil.copytree(finished.folder, "copy")))
    run.metrics_path.unlink()
    elnet.train("output_dir=copy", "resume=true")
    assert run.metrics.test == finished.metrics.test


def test_the_best_checkpoint_is_the_best_epoch_and_patience_stops_the_run(trained):
    run = trained("model=cnn", "trainer.max_epochs=40", "trainer.patience=2")
    losses = [epoch["val/loss"] for epoch in run.metrics.history]
    assert torch.load(run.best_checkpoint, weights_only=True)["epoch"] == np.argmin(losses)
    assert len(losses) == np.argmin(losses) + 3


def test_patience_also_stops_a_run_that_keeps_its_last_epoch(trained):
    patient = ("model=cnn", "trainer.max_epochs=40", "trainer.patience=2")
    run = trained(*patient, "trainer.monitor=epoch")
    assert run.metrics.best_epoch == len(trained(*patient).metrics.history) < 40


def test_the_speed_switches_leave_a_run_that_loads(trained):
    switches = ("trainer.compile=true", "trainer.channels_last=false", "loading.pin_memory=false")
    with torch.compiler.set_stance(force_backend="eager"):
        switched = trained("model=cnn", "trainer.precision=bf16-mixed", *switches)
    plain, found = (
        pd.read_csv(run.predictions_path)["defect_probability"]
        for run in (trained("model=cnn"), switched)
    )
    assert 0 < np.abs(plain - found).max() < 0.2
