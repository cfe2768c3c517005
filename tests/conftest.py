import gc
import hashlib
import logging
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

os.environ.setdefault("ELNET_TEST_OFFLINE", os.environ.get("HF_HUB_OFFLINE", ""))
os.environ["HF_HUB_OFFLINE"] = "1"  # Only the hub fixture downloads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Tests start many processes.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = "1"

import elnet
from elnet.cli.app import main
from elnet.data.sources.elpv import ElpvData
from elnet.processes.memory import collect_less_often
from elnet.runs import Run
from tests import remembered
from tests.layouts import write_escdd
from tests.local_hub import LocalHub
from tests.support import CHECKOUT, QUICK, Finished

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ASKED_OFFLINE = os.environ["ELNET_TEST_OFFLINE"].lower() in ("1", "on", "yes", "true")
HUB_MODELS = ("facebook/dinov2-small", "timm/resnet18.a1_in1k", "timm/resnet50.a1_in1k")


def pytest_configure():
    collect_less_often()


def pytest_collection_finish():
    gc.freeze()  # The libraries are imported by now, and searching them for garbage takes a second.


@pytest.fixture(scope="session", autouse=True)
def _remember_repeated_work():
    with pytest.MonkeyPatch.context() as patch:
        remembered.remember_configs(patch)
        remembered.remember_elpv_cells(patch)
        remembered.remember_run_plots(patch)
        if "torch" in sys.modules:  # Light tests are spared importing it.
            remembered.remember_onnx_operators(patch)
        yield


@pytest.fixture(scope="module")
def remembered_photos():
    """For tests of what is stored, which inspect the same photos again and again."""
    with pytest.MonkeyPatch.context() as patch:
        remembered.remember_photos(patch)
        yield


@pytest.fixture(autouse=True)
def _work_in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _forget_root_logging():
    """Some of Hydra's calls leave a handler on the stream of a test, which closes with it."""
    level = logging.root.level
    yield
    logging.root.setLevel(level)
    for handler in list(logging.root.handlers):
        if type(handler) is logging.StreamHandler:
            logging.root.removeHandler(handler)


@pytest.fixture(scope="session", autouse=True)
def _cache_in_scratch(tmp_path_factory):
    os.environ["ELNET_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    if "ELNET_TEST_DATA" not in os.environ:
        pytest.skip("ELNET_TEST_DATA does not name the folder of real photos")
    return Path(os.environ["ELNET_TEST_DATA"])


@pytest.fixture(scope="session")
def hub():
    """Put DINOv2-small and ResNet-18 in the hub's cache, where any process finds them by name.

    Returns the function that does so, for a test that needs ResNet-50 too.
    """
    from huggingface_hub import constants

    from elnet.io.download_error import DownloadError
    from elnet.models.hub import hub_file

    def fetch(repository, filename="model.safetensors"):
        assert repository in HUB_MODELS
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(constants, "HF_HUB_OFFLINE", ASKED_OFFLINE)
            try:
                return hub_file(repository, filename)
            except DownloadError as error:
                pytest.skip(f"No Hugging Face hub: {error.problem}")

    for repository in HUB_MODELS[:2]:
        fetch(repository)
    return fetch


@pytest.fixture
def local_hub(tmp_path_factory, monkeypatch):
    """A hub on loopback in place of the real one, and an empty cache."""
    from huggingface_hub import constants

    with LocalHub() as server:
        for name, value in {
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
            "HF_HUB_CACHE": str(tmp_path_factory.mktemp("hub")),
            "ENDPOINT": server.address,
            "HUGGINGFACE_CO_URL_TEMPLATE": server.address
            + "/{repo_id}/resolve/{revision}/{filename}",
        }.items():
            monkeypatch.setattr(constants, name, value)
        yield server


@pytest.fixture(scope="session")
def elpv():
    return ElpvData().load()


@pytest.fixture(scope="session")
def class_folders(elpv, tmp_path_factory):
    """Real cells in three folders: 20 good, 12 unsure and 12 broken."""
    root = tmp_path_factory.mktemp("classes")
    grades = elpv.targets[:, 0].round(2)
    for name, grade, count in (("good", 0, 20), ("unsure", 0.33, 12), ("broken", 1, 12)):
        (root / name).mkdir()
        for path in elpv.rows["path"][grades == grade].iloc[::17][:count]:
            shutil.copy(path, root / name)
    return root


@pytest.fixture(scope="session")
def escdd(elpv, tmp_path_factory):
    """The overrides that read 24 tiles in E-SCDD's layout."""
    return ("data=escdd", f"data.root={write_escdd(tmp_path_factory.mktemp('escdd'), elpv)}")


@pytest.fixture
def cell_table(elpv):
    """Forty real cells, as a user would list them."""
    chosen = elpv.take(list(range(0, 2600, 65)))
    return pd.DataFrame({"image": chosen.rows["path"].map(str), "label": chosen.targets[:, 0]})


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """Train a small run once for all the tests that only read it, in whichever worker they are."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def run(*overrides):
        note = shared / f"trained_{hashlib.sha256(repr(overrides).encode()).hexdigest()[:16]}"
        with FileLock(note.with_suffix(".lock")):
            if not note.exists():
                folder = tmp_path_factory.mktemp("run")
                elnet.train(*QUICK, *overrides, f"output_dir={folder}")
                note.write_text(str(folder))
        return Run(Path(note.read_text()))

    return run


@pytest.fixture
def mylab(tmp_path, monkeypatch):
    """Put a user's module in the working folder, and forget it afterwards."""
    shutil.copy(CHECKOUT / "tests/mylab.py", tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("mylab", None)


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    executable = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if executable is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def page(browser):
    """A page that is offline, and that fails the test on any script error or failed request."""
    context = browser.new_context(offline=True)
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: request.url.startswith("http") and problems.append(request))
    yield page
    context.close()
    assert not problems
