import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
import yaml
from tensorboardX.proto.event_pb2 import Event

import elnet
from elnet.runs import Run
from elnet.training.tracking.catalogue import TensorBoardLogging
from tests.support import OWN_NETWORK, QUICK, TWO_STAGES

pytestmark = pytest.mark.usefixtures("mylab")
OWN_READER = ("data=custom", "data.reader._target_=mylab.read")


def forget_mylab():
    del sys.modules["mylab"]
    Path("mylab_was_imported").unlink()


def test_an_own_network_is_scored_compared_and_exported_to_a_file_that_needs_no_trust(cli, elpv):
    widths = ("-m", "model.network.width=2,4", "output_dir=s")
    assert cli("train", *QUICK, *OWN_NETWORK, *widths).status == 0
    summary = elnet.compare("s").summary
    assert set(summary["model"]) == {"mylab.Net"}
    assert set(summary["settings"]) == {"model.network.width=2", "model.network.width=4"}
    assert "t-SNE" in Path("s/1_custom/report.html").read_text()
    assert cli("export", "s/0_custom", "-o", "own.onnx", "--trust-code").status == 0

    forget_mylab()
    expected = pd.read_csv("s/0_custom/predictions.csv")
    images = elpv.rows.set_index("image")["path"][expected["image"]]
    found = elnet.predict(list(images), "own.onnx").table["defect_probability"]
    np.testing.assert_allclose(found, expected["defect_probability"], atol=1e-3)
    assert cli("evaluate", "own.onnx", "data.limit=80").status == 0
    assert not Path("mylab_was_imported").exists()


@pytest.mark.parametrize(
    ("own", "name"),
    [
        (OWN_NETWORK, "mylab.Net"),
        (("model=svm", *OWN_READER), "mylab.read"),
        (("model=cnn", "model.loss._target_=mylab.pull_down", "model.loss.goal=1"), "pull_down"),
    ],
)
def test_a_stored_run_imports_nothing_until_it_is_trusted(cli, cell_table, own, name):
    cell_table.to_csv("cells.csv", index=False)
    elnet.train(*QUICK, *own, "output_dir=run")
    forget_mylab()
    calls = [
        ("evaluate", "run"),
        ("train", "output_dir=run", "resume=true", "trainer.max_epochs=3"),
        ("train", "run/config.yaml"),
        ("train", "--config-path", "run", "--config-name", "config"),
    ]
    for call in [*calls, ("export", "run", "-o", "model.onnx")]:
        assert cli(*call).refused(name, "--trust-code"), call
    if name != "mylab.read":
        for load in (elnet.load_model, elnet.CellModel.load_from_checkpoint):
            with pytest.raises(elnet.InputError, match=name):
                load("run/checkpoints/best.ckpt")
    assert not Path("mylab_was_imported").exists()
    for call in calls:
        assert cli(*call, "--trust-code").status == 0, call
    assert elnet.load_model("run", trust_code=True)(torch.rand(1, 1, 9, 9)).shape == (1, 1)


@pytest.mark.parametrize(
    "change",
    [
        {"callbacks": {"x": {"_target_": "mylab.Watch"}}},
        {"logger": {"kind": "csv", "_target_": "mylab.nothing"}},
        {"trainer": {"plugins": [{"a": {"_target_": "mylab.nothing"}}]}},
        {"callbacks": {"x": {"_target_": "mylab.Watch"}}, "trust_code": True},
        {"hydra": {"callbacks": {"x": {"_target_": "mylab.Watch"}}, "searchpath": ["pkg://mylab"]}},
        {"defaults": [{"experiment": "elpv_best"}]},
    ],
)
def test_no_corner_of_a_stored_config_can_import(cli, trained, change):
    run = shutil.copytree(trained("model=cnn").folder, "run")
    sys.path.append(str(Path.cwd()))
    config = yaml.safe_load(Path(run, "config.yaml").read_text()) | change
    Path(run, "config.yaml").write_text(yaml.safe_dump(config))
    for call in (["output_dir=run", "resume=true"], ["-cp", "run"], ["--config-dir=run"]):
        assert cli("train", *call).refused("run/config.yaml")
    assert not Path("mylab_was_imported").exists()


def test_a_checkpoint_cannot_name_more_than_its_run_was_trusted_for(cli):
    own = (*QUICK, *OWN_NETWORK, "output_dir=run")
    run = elnet.train(*own)
    checkpoint = torch.load(run.best_checkpoint, weights_only=True)
    # Written with dots, both have the same key.
    hidden = {"a.b": {"_target_": "os.mkdir", "path": "ran"}, "a": {"b": {"_target_": "mylab.Net"}}}
    checkpoint["elnet"]["model"]["network"] |= hidden
    torch.save(checkpoint, run.best_checkpoint)
    run.metrics_path.unlink()
    assert "os.mkdir; if you trust it" in cli("train", *own, "resume=true").err
    assert not Path("ran").exists()


def test_the_command_that_named_the_code_resumes_without_asking(cli):
    call = ("train", *QUICK, *OWN_NETWORK, "+callbacks.x._target_=mylab.Watch", "output_dir=run")
    assert cli(*call).status == 0
    assert cli(*call, "resume=true", "trainer.max_epochs=3").status == 0
    assert len(elnet.evaluate("run", trust_code=True).metrics.task.outputs) == 1


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["model=custom"], ["model.network._target_", "required"]),
        ([*OWN_NETWORK, "model.network._target_=mylib.Net"], ["mylib", "PYTHONPATH"]),
        ([*OWN_NETWORK, "model.network._target_=mylab.Nett"], ["mylab.Nett", "check the name"]),
        ([*OWN_NETWORK, "model.network.depth=3"], ["mylab.Net", "depth"]),
        ([*OWN_NETWORK, "model.network._target_=mylab.Flat"], ["(2,)", "(2, 1) logits"]),
        ([*OWN_NETWORK, "model.network._target_=mylab.Broken"], ["mylab.py, line", "model.size"]),
        ([*OWN_NETWORK, "model.network._target_=mylab.nothing"], ["NoneType", "Module"]),
        (["data=custom", "data.reader._target_=mylab.nothing"], ["NoneType", "DataFrame"]),
        ([*OWN_READER], ["mylab.read", "cells.csv"]),
        (["model=svm", "+callbacks.x._target_=mylab.nothing"], ["NoneType", "Callback"]),
        (["model=svm", "+callbacks.x.patience=1"], ["callbacks.x", "_target_"]),
        (["logger=custom", "logger._target_=mylab.Logger"], ["mylab.Logger"]),
        (["model=cnn", "+trainer.max_step=1"], ["did you mean max_steps?"]),
        (["model=cnn", "trainer.max_steps=1"], ["trainer.max_steps", "put +"]),
        (["model=cnn", "+trainer.num_nodes=2"], ["trainer.nodes"]),
        (["model=cnn", "+trainer.profiler=nonsense"], ["trainer.profiler", "simple"]),
    ],
)
def test_a_wrong_part_gets_one_line_and_writes_nothing(cli, overrides, words):
    assert cli("train", *QUICK, *overrides).refused(*words)
    assert not Path("runs").exists()


def test_an_own_loss_is_the_one_that_is_minimised_and_tells_runs_apart():
    same = (*QUICK, "model=cnn", "model.calibrate=false", "model.optimizer.lr=1e-4")
    loss = ("model.loss._target_=mylab.pull_down", "model.loss.goal=-5")
    plain, pulled = (
        pd.read_csv(elnet.train(*same, *more).predictions_path)["defect_probability"].mean()
        for more in ([], loss)
    )
    assert pulled < plain - 0.1
    assert len(elnet.compare("runs").summary) == 2


def test_torchs_own_loss_is_weighted_cell_by_cell_as_elnets_is(trained):
    run = elnet.train(*QUICK, "model=cnn", "model.loss._target_=torch.nn.BCEWithLogitsLoss")
    assert run.predictions_path.read_text() == trained("model=cnn").predictions_path.read_text()


def test_gradients_are_accumulated_and_clipped():
    options = ("trainer.accumulate_grad_batches=2", "+trainer.gradient_clip_val=0.001")
    run = elnet.train(*QUICK, "model=cnn", *options, "+callbacks.x._target_=mylab.Gradients")
    assert torch.load(run.last_checkpoint, weights_only=True)["global_step"] == 4  # Of 8 batches.
    assert np.loadtxt("norms.txt") == pytest.approx(0.001, rel=0.01)


@pytest.mark.parametrize(
    ("argument", "validated"),
    [
        ("check_val_every_n_epoch=2", [2]),
        ("val_check_interval=0.5", [1, 1, 2, 2, 3, 3]),
        ("limit_val_batches=0", []),
        ("max_steps=6", [1]),
        ("num_sanity_val_steps=1", [1, 2, 3]),
        ("fast_dev_run=true", [1]),
    ],
)
def test_the_trainers_other_arguments_leave_the_scores_of_the_checkpoint_kept(argument, validated):
    run = elnet.train(*QUICK, "model=cnn", "trainer.max_epochs=3", f"+trainer.{argument}")
    scored = [entry for entry in run.metrics.history if "val/loss" in entry]
    assert [entry["epoch"] for entry in scored] == validated
    assert run.metrics.validation.get("loss") == min((e["val/loss"] for e in scored), default=None)
    kept = torch.load(run.best_checkpoint, weights_only=True)
    assert kept["epoch"] + 1 == run.metrics.best_epoch


@pytest.mark.parametrize("argument", ["val_check_interval=1000", "limit_val_batches=0.01"])
def test_an_argument_that_does_not_suit_the_data_is_named(cli, argument):
    done = cli("train", *QUICK, "model=cnn", f"+trainer.{argument}")
    assert (done.status, argument.split("=")[0] in done.err.splitlines()[-1]) == (2, True)


def test_lightnings_callbacks_follow_both_stages():
    callbacks = [
        f"+callbacks.{name}._target_=pytorch_lightning.callbacks.{name}"
        for name in ("LearningRateMonitor", "ModelCheckpoint", "TQDMProgressBar")
    ]
    more = ("+trainer.log_every_n_steps=1", "trainer.progress_bar=true")
    run = elnet.train(*QUICK, *TWO_STAGES, *callbacks, *more)
    logged = pd.read_csv(run.logs_path / "version_0/metrics.csv")
    assert logged["lr-Adam"].max() == 0.01
    assert logged["lr-SGD"].max() <= 0.002
    assert list(run.logs_path.rglob("*.ckpt"))


def tensorboard_tags(run):
    tags = set()
    for path in run.logs_path.glob("tensorboard/events.*"):
        content = path.read_bytes()
        while content:  # Each record is its length, a checksum, an event and a checksum.
            length = int.from_bytes(content[:8], "little")
            tags |= {one.tag for one in Event.FromString(content[12:][:length]).summary.value}
            content = content[16 + length :]
    return tags


def test_tensorboard_gets_the_curves_and_the_test_scores():
    run = elnet.train(*QUICK, "model=cnn", "logger=tensorboard")
    assert {"train/loss", "val/loss", "test/weighted/accuracy"} <= tensorboard_tags(run)


def test_test_scores_that_follow_in_the_same_second_leave_tensorboard_its_curves(trained, tmp_path):
    run, logging, metrics = Run(tmp_path), TensorBoardLogging(), trained("model=cnn").metrics
    with logging.open(run, {}) as logger:
        logger.log_metrics({"val/loss": 1.0})
        logger.finalize("success")  # As Lightning does after fitting.
        logging.record(logger, run, metrics, [])
    assert {"val/loss", "test/weighted/accuracy"} <= tensorboard_tags(run)
