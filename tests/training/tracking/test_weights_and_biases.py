import json
import os
import runpy
import shlex
import shutil
import signal
import struct
import subprocess
import sys
from pathlib import Path

import pytest
import wandb
import yaml
from PIL import Image
from wandb.proto import wandb_internal_pb2

import elnet
from elnet.runs import Run
from tests.support import CHECKOUT, QUICK, SMALL_UNET, TRAIN, TWO_STAGES, wait_for

OFFLINE = ("logger=wandb", "logger.offline=true")


@pytest.fixture(autouse=True)
def _no_account(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("WANDB", "XDG", "NETRC"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    yield
    wandb.teardown()


def records_in(path):
    """Read the client's offline log, which is in LevelDB's format of 32 KiB blocks."""
    log, records, pending, at = path.read_bytes(), [], b"", 7
    while at + 7 <= len(log):
        if (room := -at % 32768) and room < 7:
            at += room
            continue
        _, length, kind = struct.unpack_from("<IHB", log, at)
        pending, at = pending + log[at + 7 : at + 7 + length], at + 7 + length
        if kind in (1, 4):  # A whole record, or the last part of one.
            records.append(wandb_internal_pb2.Record.FromString(pending))
            pending = b""
    return records


def values_of(items):
    return {item.key or item.nested_key[0]: json.loads(item.value_json) for item in items}


class Recorded:
    """What `wandb sync` would upload for a run's folder."""

    def __init__(self, folder):
        self.records = [
            r for path in sorted(Path(folder).rglob("*.wandb")) for r in records_in(path)
        ]
        self.starts = [record.run for record in self.records if record.HasField("run")]
        self.ids = {start.run_id for start in self.starts}
        self.history = [values_of(record.history.item) for record in self.records]
        self.summary = {}
        for record, row in zip(self.records, self.history, strict=True):
            self.summary |= row | values_of(record.summary.update)


def test_a_sweep_is_terminated_resumed_compared_and_exported(mylab, cli):
    pause = ("+callbacks.pause._target_=mylab.Pause", "+callbacks.pause.folder=1_cnn")
    sweep = ("-m", *TWO_STAGES, "data=elpv", "seed=0,1", *OFFLINE, *QUICK, *pause)
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([*TRAIN, *sweep, "loading.workers=2"], **options) as process:
        wait_for("waiting", process)
        os.killpg(process.pid, signal.SIGTERM)
        said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said) == (143, False), said
    Path("go").touch()
    assert cli(*shlex.split(said.split("to carry on: elnet ")[1])).status == 0

    (folder,) = Path("runs").iterdir()
    first, second = (Recorded(folder / f"{seed}_cnn") for seed in (0, 1))
    assert (len(first.ids), len(second.ids), len(first.ids | second.ids)) == (1, 1, 2)
    for seed, run in enumerate((first, second)):
        config = values_of(run.starts[-1].config.update)
        assert (run.starts[-1].run_group, config["seed"]) == (folder.name, seed)
        assert [row["epoch"] for row in run.history if "val/loss" in row] == [0, 1]
        assert sum("test/weighted/accuracy" in row for row in run.history) == 1
        assert {"test/confusion_matrix", "test/worst_cells"} <= set(run.summary)
    ranked = elnet.compare(folder)
    assert list(ranked.summary["runs"]) == [2]
    assert cli("export", ranked.runs["run"][0], "-o", "best.onnx").status == 0


def test_the_summary_and_the_artifact_are_the_best_epochs_and_stay_with_the_run(monkeypatch):
    monkeypatch.setenv("WANDB_PROJECT", "mine")
    run = elnet.train(*QUICK, *OFFLINE, "model=cnn", "trainer.max_epochs=40", "trainer.patience=1")
    recorded, metrics = Recorded(run.folder), run.metrics
    assert recorded.starts[0].project == "mine"
    assert recorded.summary["best_epoch"] == len(metrics.history) - 1
    assert recorded.summary["val/loss"] == min(epoch["val/loss"] for epoch in metrics.history)
    artifacts = [record.artifact for record in recorded.records if record.HasField("artifact")]
    files = [Path(entry.local_path) for one in artifacts for entry in one.manifest.contents]
    assert all(file.is_relative_to(run.folder.absolute()) for file in files)
    assert run.best_checkpoint.read_bytes() in [file.read_bytes() for file in files]
    assert not {"WANDB_SILENT", "WANDB_MODE", "WANDB_DATA_DIR"} & set(os.environ)


def test_a_run_of_the_first_release_keeps_its_id_and_a_replaced_run_does_not():
    call = (*QUICK, *OFFLINE, "model=cnn", "output_dir=run")
    elnet.train(*call)
    Path("run/logs/wandb_run_id.txt").unlink()
    elnet.train("output_dir=run", "resume=true", "trainer.max_epochs=3")
    (first,) = Recorded("run").ids
    elnet.train(*call, "overwrite=true")
    assert first not in Recorded("run").ids


def test_a_run_outlives_the_service_that_preemption_ends(mylab):
    ending = "+callbacks.end._target_=mylab.EndWandbService"
    run = elnet.train(*QUICK, *OFFLINE, "model=cnn", ending)
    recorded = Recorded(run.folder)
    assert len(recorded.ids) == 1
    assert recorded.summary["test/weighted/accuracy"] == run.metrics.test.weighted.accuracy


def test_without_a_key_it_says_what_to_do(cli):
    assert cli("train", "logger=wandb").refused("not logged in", "logger.offline=true")


def test_on_a_terminal_the_login_is_asked_for_before_any_work(cli, monkeypatch):
    asked = []
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(wandb, "login", lambda **options: asked.append(options["prompt"]))
    assert cli("train", "logger=wandb").refused("not logged in")
    assert asked == [True]


def test_a_logger_that_cannot_start_leaves_the_earlier_run(cli, trained):
    run = Run(shutil.copytree(trained("model=cnn").folder, Path("run")))
    before = {path: path.read_bytes() for path in run.folder.rglob("*") if path.is_file()}
    call = ("train", *QUICK, "model=cnn", "output_dir=run", "overwrite=true")
    assert cli(*call, *OFFLINE, "logger.project=not/allowed").refused("cannot start")
    assert {path: path.read_bytes() for path in run.folder.rglob("*") if path.is_file()} == before


def test_the_wandb_sweep_file_drives_train_py(monkeypatch):
    from wandb.sdk.launch.sweeps.utils import create_sweep_command_args

    sweep = yaml.safe_load((CHECKOUT / "scripts/wandb_sweep.yaml").read_text())
    chosen = {
        key: {"value": space.get("max") or space["values"][-1]}
        for key, space in sweep["parameters"].items()
    }
    macros = {
        "${env}": [],
        "${interpreter}": [sys.executable],
        "${program}": [str(CHECKOUT / sweep["program"])],
        "${args_no_hyphens}": create_sweep_command_args({"args": chosen})["args_no_hyphens"],
    }
    command = [word for part in sweep["command"] for word in macros.get(part, [part])]
    assert command[:2] == TRAIN
    monkeypatch.setenv("WANDB_MODE", "offline")
    monkeypatch.setenv("WANDB_RUN_ID", "trial")
    monkeypatch.setattr(sys, "argv", [*command[1:], *QUICK, "model.size=64"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(sys.argv[0], run_name="__main__")
    assert not stop.value.code
    run = Run(Path("runs/wandb/trial"))
    assert run.config["model"]["optimizer"]["lr"] == chosen["model.optimizer.lr"]["value"]
    assert sweep["metric"]["name"] in run.metrics.history[0]


def test_maps_are_trained_by_two_processes_and_their_worst_cells_are_shown(escdd):
    ddp = ("trainer=ddp", "trainer.devices=2", "model.decoder=fpn", "augment.backend=kornia")
    run = elnet.train(*escdd, *SMALL_UNET, *QUICK, *OFFLINE, *ddp, "trainer.max_epochs=1")
    summary = Recorded(run.folder).summary
    assert summary["test/maps/busbar/iou"] == run.metrics.maps["busbar"].iou
    assert summary["val/map_f1"] == run.metrics.validation["map_f1"]
    shown = [Image.open(path) for path in run.logs_path.rglob("worst_cells*.png")]
    assert {(picture.mode, picture.size) for picture in shown} == {("RGB", (3 * 64 + 8, 64))}
