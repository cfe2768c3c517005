import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import elnet
from elnet.cli.app import main
from elnet.data.loading import Loading
from elnet.processes.environment import environment
from elnet.runs import Run
from tests.support import OWN_NETWORK, QUICK, TRAIN

pytestmark = pytest.mark.usefixtures("mylab")
# An odd number of validation and of test cells, which padding would round up.
DDP = [*QUICK, "data.limit=84", "trainer=ddp", "sampling=weighted", "loading.workers=2"]
WATCH = "+callbacks.watch._target_=mylab.Watch"
RATE = "+callbacks.rate._target_=pytorch_lightning.callbacks.LearningRateMonitor"
TORCHRUN = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", TRAIN[1]]


def slurm(tasks, rank=0):
    """The variables that `srun -n TASKS` sets on one node."""
    numbers = {"NTASKS": tasks, "PROCID": rank, "LOCALID": rank, "NODEID": 0, "NNODES": 1}
    named = {"JOB_ID": 7, "STEP_ID": 0, "JOB_NAME": "job", "NODELIST": "127.0.0.1"}
    return {f"SLURM_{name}": str(value) for name, value in (numbers | named).items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


def test_one_task_starts_two_processes_for_one_run_that_one_process_agrees_with(capfd):
    with environment(**slurm(1), MASTER_PORT=free_port()), pytest.raises(SystemExit) as stop:
        main(["train", *OWN_NETWORK, "trainer.devices=2", *DDP, WATCH])
    assert (stop.value.code or 0, capfd.readouterr().out.count("Report:")) == (0, 1)
    assert_one_run_that_one_process_agrees_with()


@pytest.mark.parametrize(
    ("command", "environments"),
    [
        ([*TORCHRUN, "model=cnn", "+model.head_share=0.5", RATE], [{}]),
        ([*TRAIN, "model=cnn"], [slurm(2, 0), slurm(2, 1)]),
    ],
    ids=["torchrun", "srun"],
)
def test_two_processes_make_one_run_that_one_process_agrees_with(command, environments):
    shared = os.environ | {"MASTER_PORT": free_port()}
    pipes = {"stdout": subprocess.PIPE, "text": True}
    started = [
        subprocess.Popen([*command, *DDP, WATCH], env=shared | own, **pipes) for own in environments
    ]
    assert "".join(process.communicate()[0] for process in started).count("Report:") == 1
    assert {process.returncode for process in started} == {0}
    assert_one_run_that_one_process_agrees_with()


def assert_one_run_that_one_process_agrees_with():
    (folder,) = Path("runs").iterdir()
    run, split = Run(folder), pd.read_csv(folder / "split.csv")
    tested = sorted(split["image"][split["subset"] == "test"])
    assert sorted(pd.read_csv(run.predictions_path)["image"]) == tested
    steps = torch.load(run.last_checkpoint, weights_only=True)["global_step"]
    per_epoch = run.metrics.train_cells // 2 / run.config["model"]["batch_size"]
    assert steps == 2 * np.ceil(per_epoch)
    alone = elnet.evaluate(folder, trust_code=True).metrics
    assert (alone.test, alone.test_set) == (run.metrics.test, run.metrics.test_set)

    seen = [*watched(0), *watched(1)]
    assert len({pid for batch in seen for pid in batch["workers"]}) == 2  # One a rank, throughout.
    (cache,) = {path for batch in seen for path in batch["caches"]}
    assert not Path(cache).exists()


def watched(rank):
    return map(json.loads, Path(f"watched_{rank}.jsonl").read_text().splitlines())


def test_spawned_workers_start_once_and_change_no_result(trained, monkeypatch):
    monkeypatch.setattr("multiprocessing.get_start_method", lambda allow_none=False: "spawn")
    run = elnet.train(*QUICK, "model=cnn", "loading.workers=1", WATCH)
    assert len({pid for batch in watched(0) for pid in batch["workers"]}) == 1
    assert run.predictions_path.read_text() == trained("model=cnn").predictions_path.read_text()


@pytest.mark.parametrize(
    ("workers", "cores", "ranks", "each"),
    [(None, 2, 1, 0), (None, 48, 1, 8), (None, 48, 4, 4), (None, 8, 4, 1), (8, 2, 4, 2)],
)
def test_a_nodes_workers_are_divided_among_its_ranks(monkeypatch, workers, cores, ranks, each):
    monkeypatch.setattr("joblib.cpu_count", lambda: cores)
    assert Loading(workers=workers).workers_each(ranks) == each


@pytest.mark.parametrize(
    ("overrides", "variables", "words"),
    [
        (["model=lite0_svm", "trainer=ddp"], {}, "model=lite0_svm is fitted in one process"),
        (["model=cnn", "trainer.devices=2"], {}, "trainer=ddp"),
        (["model=cnn", "trainer=ddp", "trainer.nodes=2"], {}, "srun or torchrun"),
        (["model=cnn", "trainer=ddp", "trainer.devices=4"], slurm(2), "set trainer.devices=2"),
        (["model=cnn", "trainer=ddp"], slurm(2) | {"SLURM_NNODES": "2"}, "trainer.nodes=2"),
        (["model=cnn", "trainer.compile=true"], {"CXX": "no-compiler"}, "install g++"),
    ],
)
def test_what_the_machine_cannot_do_is_refused(cli, monkeypatch, overrides, variables, words):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert cli("train", *overrides).refused(words)


def test_a_batch_script_does_not_wait_for_tasks_that_were_never_started(cli, monkeypatch):
    for name, value in (slurm(2) | {"ENVIRONMENT": "BATCH"}).items():
        monkeypatch.setenv(name, value)
    assert "trains alone; add trainer=ddp" in cli("train", *QUICK, "model=svm").err
    monkeypatch.delenv("SLURM_STEP_ID")
    assert cli("train", "model=cnn", "trainer=ddp", "trainer.nodes=2").refused("start it with srun")
