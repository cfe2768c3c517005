import os
import socket
from pathlib import Path

import cv2
import pytest
import torch

import elnet


@pytest.fixture(autouse=True)
def _alone(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("WANDB", "NETRC"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, lambda *args, **options: pytest.fail("network"))


def finding(subject):
    return next(one for one in elnet.diagnose() if one.subject == subject)


def test_it_prints_the_state_of_each_thing(cli):
    done = cli("doctor")
    assert done.status == 0
    expected = (
        torch.__version__.split("+")[0],
        "Device",
        "contrib build",
        os.environ["ELNET_CACHE"],
    )
    assert all(words in done.out for words in (*expected, "not logged in", "wandb login"))


def test_each_problem_has_its_cure(monkeypatch):
    monkeypatch.delattr(cv2, "xfeatures2d")
    assert "opencv-contrib-python-headless" in finding("OpenCV").cure
    Path("file").touch()
    monkeypatch.setenv("ELNET_CACHE", "file/cache")
    assert "ELNET_CACHE" in finding("Cache").cure


@pytest.mark.parametrize(
    ("variables", "machine", "is_in"),
    [
        ({"WANDB_API_KEY": "secret"}, "other", True),
        ({}, "api.wandb.ai", True),
        ({}, "other", False),
        ({"WANDB_BASE_URL": "https://wandb.example:8080"}, "wandb.example:8080", True),
    ],
)
def test_a_wandb_key_is_found_and_not_shown(monkeypatch, variables, machine, is_in):
    Path(".netrc").write_text(f"machine {machine}\n  login user\n  password secret\n")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    found = finding("W&B")
    assert (found.cure is None, "secret" in found.state) == (is_in, False)
