import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
import torch

import elnet
from elnet.runs import Run
from tests.support import QUICK


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["modle=cnn"], ["modle", "did you mean model?"]),
        (["model=cnnn"], ["model=cnnn", "did you mean cnn?"]),
        (["trainer.max_epoch=3"], ["did you mean trainer.max_epochs?"]),
        (["data.splt=cell"], ["did you mean data.split?"]),
        (["+model.depth=3"], ["model.depth", "no such setting"]),
        (["data.split=modules"], ["data.split=modules", "'module'"]),
        (["trainer.max_epochs=many"], ["trainer.max_epochs=many", "integer"]),
        (["seed=0,1"], ["seed=0,1", "-m"]),
        (["cnn"], ["cnn", "key=value"]),
        (["data=table"], ["data.path", "required"]),
        (["data=folder", "data.root=nowhere"], ["nowhere", "no such folder"]),
        (["model=cnn", "sampling=smote"], ["sampling=smote", "model=cnn"]),
        (["model=timm", "model.name=resnet_18"], ["did you mean resnet18?"]),
        (["model=timm", "model.freeze=99"], ["model.freeze=99", "stages"]),
        (["sampling=smote", "data.limit=12"], ["SMOTE", "class '"]),
        (["--config-path", "nowhere"], ["nowhere", "check the path"]),
        (["resume=true"], ["no run to resume"]),
    ],
)
def test_a_wrong_call_gets_one_line_and_writes_nothing(cli, tmp_path, overrides, words):
    assert cli("train", *overrides).refused(*words)
    assert not list(tmp_path.iterdir())


def test_a_corrupt_image_is_named_by_row_before_training(cli, cell_table):
    Path("broken.png").write_text("not a picture")
    cell_table.loc[7, "image"] = "broken.png"
    cell_table.to_csv("cells.csv", index=False)
    done = cli("train", "model=cnn", "data=table", "data.path=cells.csv")
    assert done.refused("cells.csv, row 9", "broken.png")


def test_results_are_replaced_only_on_request(cli):
    call = ("train", *QUICK, "model=svm", "output_dir=run")
    assert "Report: run/report.html" in cli(*call).out
    Path("run/notes.txt").write_text("mine")
    assert cli(*call, "seed=1").refused("overwrite=true")
    assert cli(*call, "overwrite=true", "data.limit=3").status == 2
    assert Run(Path("run")).metrics.seed == 0
    assert cli(*call, "seed=1", "overwrite=true").status == 0
    assert (Run(Path("run")).metrics.seed, Path("run/notes.txt").read_text()) == (1, "mine")


def test_a_model_that_gives_one_answer_is_called_out(cli):
    assert "means nothing" in cli("train", *QUICK, "model=svm", "model.C=0.001").err
    assert "means nothing" not in cli("train", *QUICK, "model=rf", "model.trees=20").err


def test_a_sweep_is_ranked(cli, page, tmp_path):
    assert cli("train", "-m", *QUICK, "model=cnn,svm", "seed=0,1", "output_dir=sweep").status == 0
    done = cli("compare", "sweep", "-o", "ranking")
    assert "test sets differ" in done.err
    table = pd.read_csv("ranking/comparison.csv")
    assert len(table) == 4
    assert table["weighted_accuracy"].is_monotonic_decreasing
    assert list(elnet.compare("sweep").summary["runs"]) == [2, 2]
    assert not elnet.compare("sweep/0_cnn", "sweep/2_svm").warnings
    assert cli("compare", "sweep", "-o", "ranking").refused("--overwrite")
    assert cli("compare", "sweep", "nowhere").status == 1
    page.goto((tmp_path / "ranking/comparison.html").as_uri())
    page.get_by_role("link", name="sweep/2_svm").click()
    assert page.title() == "svm on ELPV"


def test_a_sweep_goes_on_past_a_failed_run(cli):
    done = cli("train", "-m", *QUICK, "model=cnn,svm", "sampling=smote", "output_dir=sweep")
    assert (done.status, Path("sweep/1_svm/metrics.json").exists()) == (1, True)


def test_the_page_shows_users_text_as_text(class_folders, page, tmp_path):
    name = "<img src=x onerror=alert(1)> $a_$"
    root = shutil.copytree(class_folders, tmp_path / "cells")
    (root / "broken").rename(root / name)
    run = elnet.train(*QUICK, "model=cnn", "data=folder", f"data.root={root}")
    page.goto(run.report_path.absolute().as_uri())
    assert page.get_by_role("columnheader", name=name).count() == 2
    assert page.locator(".gallery img").count() > 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


class Payload:
    def __reduce__(self):
        return os.mkdir, ("payload_ran",)


def test_loading_runs_no_code_and_refuses_newer_formats(trained):
    checkpoint = torch.load(trained("model=svm").best_checkpoint, weights_only=True)
    torch.save({**checkpoint, "extra": Payload()}, "code.ckpt")
    with pytest.raises(elnet.InputError, match="more than tensors"):
        elnet.load_model("code.ckpt")
    assert not Path("payload_ran").exists()
    checkpoint["elnet"]["format_version"] += 1
    torch.save(checkpoint, "newer.ckpt")
    with pytest.raises(elnet.InputError, match="upgrade elnet"):
        elnet.load_model("newer.ckpt")
