"""The tutorials, run as they are written, but on fewer cells and modules."""

import re
import shutil
import threading
from pathlib import Path

import httpx
import pandas as pd
import pypdfium2
import pytest

import elnet
from elnet.server.serving import Server
from tests.manual import DOCS, assert_explained, blocks, commands
from tests.support import SMALL_UNET

# The commands that install. `.ci/run` runs each of them before the tests.
INSTALLING = (
    [["make", "inspect"], ["source", ".venv-inspect/bin/activate"]],
    [["make", "setup"], ["source", ".venv/bin/activate"]],
)


@pytest.fixture
def follow(cli):
    """Run a page's commands in a folder like a fresh clone, each with its ``added`` arguments."""
    Path("docs").mkdir()
    shutil.copy(DOCS / "sample.jpg", "docs")

    def run(page, **added):
        written = commands(page)
        assert written[:2] in INSTALLING
        for program, command, *arguments in written[2:]:
            done = cli(command, *arguments, *added.get(command, ()))
            assert (program, done.status) == ("elnet", 0), done.err
        return (DOCS / page).read_text(encoding="utf-8")

    return run


@pytest.fixture
def visits(monkeypatch):
    """Let `elnet serve` end once its page has been fetched, and list the statuses."""
    statuses, run = [], Server.run

    def run_for_one_visit(server):
        # Not in this thread, where the browser of other tests may have its event loop running.
        serving = threading.Thread(target=run, args=[server])
        serving.start()
        try:
            answer = httpx.get(server.entrance, follow_redirects=True, trust_env=False, timeout=60)
            statuses.append(answer.status_code)
        finally:
            server.stop()
            serving.join()

    monkeypatch.setattr(Server, "run", run_for_one_visit)
    return statuses


def absent_files(text, *folders):
    """The files in ``folders`` that a page tells its reader to open, and that are not there."""
    named = re.findall(rf"`((?:{'|'.join(folders)})/[\w/.-]+)`", text)
    assert named
    return [name for name in named if not Path(name).exists()]


def test_from_nothing_to_a_signed_report(follow, visits):
    page = "tutorials/report.md"
    Path("site.csv").write_text(*blocks(page, "csv"))
    text = follow(
        page,
        simulate=["--modules", 2],
        inspect=["--workers", 1],
        serve=["--port", 0, "--no-browser"],
    )
    assert visits == [200]
    assert absent_files(text, "site7", "simulated") == []
    assert Path("site7/report-client.html").exists()
    pdf = "".join(
        one.get_textpage().get_text_range() for one in pypdfium2.PdfDocument("site7/report.pdf")
    )
    assert [word for word in ("Signature", "2026-041", "SIM-0002") if word not in pdf] == []
    truth, site = pd.read_csv("simulated/truth.csv"), pd.read_csv("site.csv", skiprows=2)
    assert list(truth["current"]) == list(site["current"][:2])

    assert_explained(truth, "Simulated truth")
    assert_explained("site7/classes.csv", "Mask values")
    sheets = pd.read_excel("site7/report.xlsx", sheet_name=None)
    assert_explained(sheets["Missing"], "Changes and missing modules")
    for name in ("Modules", "Cells"):
        assert_explained(sheets[name], name)
        assert_explained(f"site7/{name.lower()}.csv", name)


def test_from_labelled_cells_to_a_deployed_model(follow):
    page = "tutorials/model.md"
    text = follow(
        page,
        # One seed for both folders, since so few cells of another may have other classes.
        simulate=["--cells", 24, "--seed", 0, "--workers", 1],
        train=[*SMALL_UNET, "model.encoder=small", "augment=none", "trainer.max_epochs=1"],
    )
    assert absent_files(text, "labelled", "runs", "ranking", "inspection-mine") == []
    names = {}
    exec(*blocks(page, "python"), names)
    inspected = pd.read_csv("inspection-mine/modules.csv")
    assert list(names["found"].modules["defective_cells"]) == list(inspected["defective_cells"])

    classes = elnet.ExportedModel("mine.onnx").legend.classes
    assert "crack" in classes
    assert_explained("runs/longer/predictions.csv", "Test predictions", classes)
    assert_explained("runs/unseen/predictions.csv", "Test predictions", classes)
    assert_explained("runs/longer/split.csv", "The split")
    assert_explained("ranking/comparison.csv", "Comparison", classes)
