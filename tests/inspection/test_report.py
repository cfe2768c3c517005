"""The inspection report, in a real browser."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import elnet
from elnet.reports.inspection_page import ModelSummary, write_inspection_page
from elnet.tasks import Task
from tests.support import QUICK, write_photo

HOSTILE = "=x<img src=x onerror=alert(1)>#%'&"


@pytest.fixture(scope="module")
def inspected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inspection")
    for name, block in (("a", 1255), (HOSTILE, 1), ("c", 841)):
        write_photo(folder / f"{name}.png", rows=4, cols=4, block=block, width=1000)
    (folder / "broken.jpg").touch()
    return elnet.inspect([folder], folder / "mój raport #1")


def open_report(page, folder):
    page.goto((Path(folder).absolute() / "report.html").as_uri())
    return page.locator("#module-1 .cell")


def save_labels(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save labels").click()
    download.value.save_as("labels.csv")
    return pd.read_csv("labels.csv")


def test_modules_are_ranked_and_names_stay_text(page, inspected):
    open_report(page, inspected.folder)
    flagged = [int(text) for text in page.locator("#ranking td:nth-child(4)").all_inner_texts()]
    assert flagged == sorted(inspected.modules["defective_cells"].dropna(), reverse=True)
    assert page.get_by_role("link", name=HOSTILE).count() == 1
    assert "broken.jpg" in page.locator("#failures").inner_text()
    assert page.locator("#module-1 .flagged").count() == flagged[0]


def test_corrections_survive_a_reload_and_train_a_new_model(page, inspected):
    cells = open_report(page, inspected.folder)
    before = save_labels(page)
    cells.nth(0).click()
    page.wait_for_function("document.getElementById('viewer-image').naturalWidth > 0")
    assert page.locator("#viewer-image").get_attribute("src").endswith("module.jpg")
    page.locator("#viewer-labels button").nth(1 - int(before["label"][0])).click()
    keys = ["Escape", "ArrowDown", "ArrowRight", str(1 - before["label"][5])]
    for key in [*keys, "ArrowRight", "1", "Delete"]:
        page.keyboard.press(key, delay=30)

    page.reload()
    assert page.locator(".cell.corrected").count() == 2
    after = save_labels(page)
    assert list(after.index[after["label"] != before["label"]]) == [0, 5]
    assert list(after.index[after["labelled_by"] == "person"]) == [0, 5]

    run = elnet.train(*QUICK, "model=cnn", "data=table", "data.path=labels.csv")
    assert run.metrics.split == "module"
    elnet.export(run.folder, "mine.onnx")
    photo = inspected.folder.parent / "a.png"
    assert elnet.inspect([photo], "again", model="mine.onnx").failed == 0
    page.select_option("#scope", "corrected")
    assert len(save_labels(page)) == 16


def test_classes_can_be_corrected_too(page, inspected, trained, class_folders):
    run = trained("data=folder", f"data.root={class_folders}", "model=svm")
    elnet.inspect(
        [inspected.folder.parent / "a.png"], "out", model=elnet.export(run.folder, "m").path
    )
    cells = pd.read_csv("out/cells.csv")
    assert (cells["defect_probability"] + cells["good"]).to_numpy() == pytest.approx(1, abs=1e-5)
    open_report(page, "out").nth(3).press("2")
    assert list(save_labels(page)["label"]) == [
        *cells.predicted[:3],
        "unsure",
        *cells.predicted[4:],
    ]


def test_the_page_works_without_its_folder(page, inspected):
    shutil.copy(inspected.folder / "report.html", ".")
    open_report(page, ".").first.click()
    page.wait_for_function("document.getElementById('viewer-image').naturalWidth > 0")


def test_a_thousand_modules_are_built_only_when_needed(page, inspected):
    record = next(record for record in inspected.records() if record.cells)
    model = ModelSummary("a model", Task(), 0.5, None, 0.9, "cell", "none")
    records = [(record.module | {"folder": f"m{n}"}, record.cells) for n in range(1000)]
    write_inspection_page(Path("report.html"), records, model)
    open_report(page, ".")
    assert page.locator(".cell").count() < 20 * 16
    page.locator("#ranking a").last.click()
    page.locator("#module-1000 .cell").last.wait_for()


def test_printing_shows_every_module_and_no_controls(page, inspected):
    open_report(page, inspected.folder)
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.locator(".cell").count() == 3 * 16
    assert not page.locator("#save").is_visible()
