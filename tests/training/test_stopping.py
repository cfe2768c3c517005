import contextlib
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest
import torch

import elnet
from elnet.models.networks.module import NetworkModel
from elnet.runs import Run
from tests.support import QUICK, TRAIN, wait_for

pytestmark = pytest.mark.usefixtures("mylab")
CNN = (*QUICK, "model=cnn", "trainer.max_epochs=3")
PAUSE = "+callbacks.pause._target_=mylab.Pause"


@pytest.fixture(autouse=True)
def _hear_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and Python leaves it so."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def signalling(number):
    return "+callbacks.stop._target_=mylab.Interrupt", f"+callbacks.stop.number={int(number)}"


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 143), (signal.SIGINT, 130)])
def test_a_signal_ends_a_run_with_the_command_that_resumes_it(cli, trained, number, status):
    before = signal.getsignal(number)
    done = cli("train", *CNN, *signalling(number), "loading.workers=2", "output_dir=my run")
    assert (done.status, signal.getsignal(number)) == (status, before)
    assert cli(*shlex.split(done.err.split("to carry on: elnet ")[1])).status == 0
    assert Run(Path("my run")).metrics.history == trained(*CNN).metrics.history


def test_a_script_that_is_terminated_does_not_seem_to_have_finished():
    with pytest.raises(SystemExit) as stop:
        elnet.train(*CNN, *signalling(signal.SIGTERM))
    assert stop.value.code == 143


def test_terminating_a_distributed_run_ends_all_its_processes():
    ddp = ("trainer=ddp", "trainer.devices=2", "loading.workers=2", "output_dir=run")
    with subprocess.Popen([*TRAIN, *CNN, *ddp, PAUSE], stderr=subprocess.PIPE, text=True) as main:
        wait_for("waiting", main)
        others = psutil.Process(main.pid).children(recursive=True)
        main.terminate()
        said = main.communicate()[1]  # It returns once every process has closed the pipe.
    assert (main.returncode, "Traceback" in said) == (143, False), said
    assert "output_dir=run resume=true" in said
    psutil.wait_procs(others, timeout=2)
    assert not [one for one in others if one.is_running() and one.status() != "zombie"]


def test_a_preempted_job_is_requeued_and_resumes(trained):
    job = ("launcher=local", *CNN, PAUSE, "loading.workers=2", "output_dir=sweep")
    with subprocess.Popen([*TRAIN, *job]) as launcher, contextlib.ExitStack() as finally_:
        finally_.callback(Path("go").touch)  # Or a failure here would wait for the job for ever.
        wait_for("waiting", launcher)
        task = psutil.Process(int(Path("waiting").read_text()))
        everyone = [task, *task.children()]
        assert len(everyone) >= 3
        # As SLURM does it: to every process of the job, and submitit's notice after a grace time.
        for number in (signal.SIGCONT, signal.SIGTERM, signal.SIGUSR2):
            assert not psutil.wait_procs(everyone, timeout=0.5)[0]
            for process in reversed(everyone):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process.pid, number)
        task.wait()
    assert launcher.returncode == 0
    run = Run(Path("sweep/0_cnn"))
    assert run.metrics.history == trained(*CNN).metrics.history
    assert pd.read_csv(run.logs_path / "version_1/metrics.csv")["epoch"].min() == 1
    (log,) = Path("sweep/.submitit").rglob("*_log.out")
    assert log.read_text().count("Calling checkpoint method") == 1


def test_a_full_disk_in_the_logger_gets_one_line_and_can_be_resumed(cli):
    done = cli("train", *CNN, "+callbacks.fill._target_=mylab.FillDisk", "output_dir=run")
    assert done.status == 2
    assert done.err.endswith("device); make room, then add output_dir=run resume=true\n")
    Path("run/logs/version_0/metrics.csv").unlink()
    assert (
        len(elnet.train("output_dir=run", "resume=true", "callbacks.fill=null").metrics.history)
        == 3
    )


def test_no_room_for_the_cache_is_a_warning_and_none_for_a_checkpoint_one_line(cli):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        done = cli("train", *CNN, "output_dir=run")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (done.status, "set TMPDIR" in done.err) == (2, True)
    assert "run: cannot be written (File too large); make room" in done.err
    assert not list(Path("run/checkpoints").iterdir())


def test_a_run_that_stopped_early_stays_stopped_unless_it_gets_more_patience():
    run = elnet.train(*CNN, "trainer.max_epochs=40", "trainer.patience=1", "output_dir=run")
    history = run.metrics.history
    run.metrics_path.unlink()  # As if it had been terminated while scoring.
    assert elnet.train("output_dir=run", "resume=true").metrics.history == history
    longer = elnet.train("output_dir=run", "resume=true", "trainer.patience=3").metrics.history
    assert len(longer) >= len(history) + 2


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (torch.OutOfMemoryError("CUDA out of memory"), "model.batch_size"),
        (RuntimeError("unable to write to file </torch_1_2>: No space left on device"), "shm-size"),
    ],
)
def test_running_out_of_memory_names_the_setting_to_change(cli, monkeypatch, error, words):
    def fail(self, batch, batch_idx):
        raise error

    monkeypatch.setattr(NetworkModel, "training_step", fail)
    done = cli("train", *CNN)
    assert (done.status, words in done.err.splitlines()[-1]) == (2, True)
