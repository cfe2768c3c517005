import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import torch
import yaml

import elnet
from elnet.runs import Run
from tests.support import CHECKOUT, QUICK

TRAIN = [sys.executable, str(CHECKOUT / "train.py")]
DDP = ["model=cnn", "trainer=ddp", "trainer.devices=2", "sampling=weighted", *QUICK]
TORCHRUN = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2"]


@pytest.mark.parametrize("start", [TRAIN, [*TORCHRUN, TRAIN[1]]], ids=["alone", "torchrun"])
def test_two_processes_make_one_run_that_one_process_agrees_with(start):
    # An odd number of validation and of test cells, which padding would round up.
    done = subprocess.run([*start, *DDP, "data.limit=84"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Report:") == 1
    (folder,) = Path("runs").iterdir()
    run, split = Run(folder), pd.read_csv(folder / "split.csv")
    tested = sorted(split["image"][split["subset"] == "test"])
    assert sorted(pd.read_csv(run.predictions_path)["image"]) == tested
    steps = torch.load(run.last_checkpoint, weights_only=True)["global_step"]
    per_epoch = run.metrics.train_cells // 2 / run.config["model"]["batch_size"]
    assert steps == 2 * np.ceil(per_epoch)
    alone = elnet.evaluate(folder).metrics
    assert (alone.test, alone.test_set) == (run.metrics.test, run.metrics.test_set)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["trainer=ddp"], "model=lite0_svm is fitted in one process"),
        (["model=cnn", "trainer.devices=2"], "trainer=ddp"),
        (["model=cnn", "trainer=ddp", "trainer.nodes=2"], "srun or torchrun"),
    ],
)
def test_what_cannot_be_distributed_is_refused(cli, overrides, words):
    assert cli("train", *overrides).refused(words)


def test_the_speed_switches_leave_a_run_that_loads(trained):
    switches = ("trainer.compile=true", "trainer.channels_last=false", "loading.pin_memory=false")
    with torch.compiler.set_stance(force_backend="eager"):
        switched = trained("model=cnn", "trainer.precision=bf16-mixed", *switches)
    plain, found = (
        pd.read_csv(run.predictions_path)["defect_probability"]
        for run in (trained("model=cnn"), switched)
    )
    assert 0 < np.abs(plain - found).max() < 0.2


def test_optuna_finds_the_best_validation_score_past_failed_trials(cli):
    search = ["sweep=optuna", "hydra.sweeper.n_trials=6", "objective=roc_auc"]
    ranges = ["model.C=tag(log,interval(0.1,100))", "model.size=choice(0,20)"]
    assert cli("train", *search, *ranges, "model=svm", *QUICK, "output_dir=s").status == 1
    runs = [Run(path.parent) for path in Path("s").glob("*/metrics.json")]
    failures = list(Path("s").glob("*/failed.txt"))
    assert len(runs) + len(failures) == 6
    assert "model.size" in failures[0].read_text()
    best = yaml.safe_load(Path("s/optimization_results.yaml").read_text())
    assert best["best_value"] == max(run.metrics.validation["roc_auc"] for run in runs)


def test_the_wandb_sweep_file_drives_train_py():
    from wandb.sdk.launch.sweeps.utils import create_sweep_command_args

    sweep = yaml.safe_load((CHECKOUT / "scripts/wandb_sweep.yaml").read_text())
    chosen = {
        key: {"value": space.get("max") or space["values"][-1]}
        for key, space in sweep["parameters"].items()
    }
    macros = {
        "${env}": [],
        "${interpreter}": [sys.executable],
        "${program}": [CHECKOUT / sweep["program"]],
        "${args_no_hyphens}": create_sweep_command_args({"args": chosen})["args_no_hyphens"],
    }
    command = [word for part in sweep["command"] for word in macros.get(part, [part])]
    environment = os.environ | {"WANDB_MODE": "offline", "WANDB_RUN_ID": "trial"}
    subprocess.run([*command, *QUICK, "model.size=64"], env=environment, check=True)
    run = Run(Path("runs/wandb/trial"))
    assert run.config["model"]["optimizer"]["lr"] == chosen["model.optimizer.lr"]["value"]
    assert sweep["metric"]["name"] in run.metrics.history[0]


def test_a_preempted_job_is_requeued_and_resumes():
    overrides = ["launcher=local", "model=cnn", *QUICK, "trainer.max_epochs=12"]
    launcher = subprocess.Popen([*TRAIN, *overrides])
    while not (checkpoints := list(Path("runs").glob("*/*/checkpoints/last.ckpt"))):
        assert launcher.poll() is None
        time.sleep(0.02)
    for process in psutil.Process(launcher.pid).children(recursive=True):
        if "submitit.core._submit" in process.cmdline():
            process.send_signal(signal.SIGUSR2)  # SLURM's notice, as submitit asks for it.
    assert launcher.wait() == 0
    run = Run(checkpoints[0].parents[1])
    assert [epoch["epoch"] for epoch in run.metrics.history] == list(range(1, 13))
    assert pd.read_csv(run.logs_path / "version_1/metrics.csv")["epoch"].min() > 0
