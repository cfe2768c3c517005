"""The examples of docs/extending.md, run as they are written."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.runs import Run
from tests.manual import DOCS, assert_explained, blocks, commands

PAGE = "extending.md"


@pytest.fixture(autouse=True)
def _readers_folder(mylab, class_folders, elpv, monkeypatch):
    shutil.copytree(class_folders, "cells")
    Path("mylab.py").write_text(blocks(PAGE, "python")[0])
    Path("my_conf/experiment").mkdir(parents=True)
    Path("my_conf/experiment/mine.yaml").write_text(*blocks(PAGE, "yaml"))
    # The commands stay as they are, and ELPV is made smaller.
    monkeypatch.setattr(ElpvData, "read", lambda _: elpv.take(list(range(0, 2624, 60))))


def test_the_commands_run(cli):
    for program, *arguments in commands(PAGE):
        done = cli(*arguments)
        assert (program, done.status) == ("elnet", 0), done.err
    assert Run(Path("runs/mine")).metrics.task.classes == ("broken", "good", "unsure")
    assert_explained("runs/mine/predictions.csv", "Test predictions", ("broken", "good", "unsure"))
    logged = pd.read_csv("runs/focal/logs/mine/version_0/metrics.csv")
    assert {"lr-SGD", "test/weighted/accuracy"} <= set(logged)
    assert Run(Path("runs/experiment")).metrics.model == "mylab.Net"


def test_python_finds_the_experiment_too():
    (search,) = re.findall(r'`"(hydra\.searchpath.*)"`', (DOCS / PAGE).read_text(encoding="utf-8"))
    model, _ = elnet.prepare(search, "experiment=mine")
    assert (model.settings.label, model.size) == ("mylab.Net", 64)


def test_the_own_trainer_runs():
    (example,) = blocks(PAGE, "python")[1:]
    names = {}
    exec(example, names)
    assert sum(map(len, names["probabilities"])) == len(names["data"].split.test)
