import logging
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from huggingface_hub import constants, file_download

from elnet.io.download_error import DownloadError
from elnet.models import hub

DINO, FILE, CONTENT = "facebook/dinov2-small", "model.safetensors", bytes(1_500_000)


@pytest.fixture
def said(caplog, monkeypatch):
    monkeypatch.setattr(hub.log, "handlers", [caplog.handler])
    monkeypatch.setattr(hub.log, "propagate", False)
    with caplog.filtering(logging.Filter(hub.log.name)):  # Other libraries log each request.
        yield caplog


@pytest.mark.parametrize("repository", [DINO, "timm/resnet18.a1_in1k"])
def test_a_download_is_announced_shown_and_cached(local_hub, said, capsys, repository):
    local_hub.files[repository] = CONTENT
    path = hub.hub_file(repository, FILE)
    (message,) = said.messages
    assert all(words in message for words in (repository, "1.5 MB", "apache-2.0"))
    assert "100%" in capsys.readouterr().err
    local_hub.requests.clear()
    assert hub.hub_file(repository, FILE) == path
    assert (path.read_bytes(), local_hub.requests, len(said.messages)) == (CONTENT, [], 1)


def test_a_script_without_logging_hears_of_the_download(local_hub, said):
    local_hub.files[DINO] = CONTENT
    said.set_level(logging.WARNING, hub.log.name)
    hub.hub_file(DINO, FILE)
    assert "Downloading" in said.text


def test_of_several_that_ask_at_once_one_downloads(local_hub, said):
    local_hub.files[DINO] = CONTENT
    with ThreadPoolExecutor(4) as pool:
        paths = set(pool.map(lambda _: hub.hub_file(DINO, FILE), range(4)))
    assert (len(paths), local_hub.requests.count("GET"), len(said.messages)) == (1, 1, 1)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("offline", "HF_HUB_OFFLINE"),
        ("refused", "no network"),
        ("missing", "status 404"),
        ("HEAD", "no answer"),
        ("GET", "no answer"),
    ],
)
def test_a_failure_is_one_line_with_the_way_out(local_hub, monkeypatch, fault, cause):
    monkeypatch.setattr(hub, "PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(file_download.time, "sleep", lambda _: None)
    for timeout in ("HF_HUB_ETAG_TIMEOUT", "HF_HUB_DOWNLOAD_TIMEOUT"):
        monkeypatch.setattr(constants, timeout, 10**9)
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", fault == "offline")
    local_hub.files, local_hub.hangs_on = {} if fault == "missing" else {DINO: CONTENT}, [fault]
    if fault == "refused":
        local_hub.stop()
    with pytest.raises(DownloadError, match=rf"^{DINO}: .*{cause}.*model\.weights=FILE$") as error:
        hub.hub_file(DINO, FILE)
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)
    assert (hub.cached_file(DINO, FILE), constants.HF_HUB_ETAG_TIMEOUT) == (None, 10**9)
