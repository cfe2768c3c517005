"""The examples of docs/extending.md, run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.runs import Run
from tests.support import CHECKOUT

PAGE = (CHECKOUT / "docs/extending.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, flags=re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def _readers_folder(mylab, class_folders, elpv, monkeypatch):
    shutil.copytree(class_folders, "cells")
    Path("mylab.py").write_text(blocks("python")[0])
    Path("my_conf/experiment").mkdir(parents=True)
    Path("my_conf/experiment/mine.yaml").write_text(*blocks("yaml"))
    # The commands stay as they are, and ELPV is made smaller.
    monkeypatch.setattr(ElpvData, "read", lambda _: elpv.take(list(range(0, 2624, 60))))


def test_the_commands_run(cli):
    for line in "".join(blocks("sh")).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line)
        done = cli(*arguments)
        assert (program, done.status) == ("elnet", 0), done.err
    assert list(pd.read_csv("scores.csv")) == ["image", "broken", "good", "unsure", "predicted"]
    logged = pd.read_csv("runs/focal/logs/mine/version_0/metrics.csv")
    assert {"lr-SGD", "test/weighted/accuracy"} <= set(logged)
    assert Run(Path("runs/experiment")).metrics.model == "mylab.Net"


def test_python_finds_the_experiment_too():
    (search,) = re.findall(r'`"(hydra\.searchpath.*)"`', PAGE)
    model, _ = elnet.prepare(search, "experiment=mine")
    assert (model.settings.label, model.size) == ("mylab.Net", 64)


def test_the_own_trainer_runs():
    (example,) = blocks("python")[1:]
    names = {}
    exec(example, names)
    assert sum(map(len, names["probabilities"])) == len(names["data"].split.test)
