"""The inspection report, in a real browser."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import elnet
from elnet.reports.inspection_page import ModelSummary, write_inspection_page
from tests.support import QUICK, write_photo, write_rack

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


def test_the_modules_of_one_photo_are_ranked_and_labelled_apart(page):
    batch = elnet.inspect([write_rack("rack.png")], "out", model="elpv")
    assert list(batch.modules["dead_cells"]) == [0, 1]
    open_report(page, "out")
    titles = page.locator("#ranking a").all_inner_texts()
    assert sorted(titles) == ["rack.png, module 1", "rack.png, module 2"]
    labels = save_labels(page)
    assert labels["module"].value_counts().to_dict() == {"rack.1": 36, "rack.2": 36}
    assert all(Path(image).is_file() for image in labels["image"])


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
    model = ModelSummary("a model", elnet.ExportedModel().task, 0.5, None, 0.9, "cell", "none")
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


def test_each_class_is_outlined_where_its_mask_is_and_has_a_switch(page, inspected):
    open_report(page, inspected.folder)
    photo = page.locator("#module-1 h3").inner_text().removeprefix("1. ")
    cells = pd.read_csv(inspected.folder / "cells.csv")
    cells = cells[cells["image"] == photo]
    masks = cells["mask"].map(lambda name: np.array(Image.open(inspected.folder / name)) == 1)
    cracked = cells[masks.map(np.any)]
    cracks, busbars = (page.locator(f"#module-1 [data-layer='{n}'] path") for n in (0, 4))
    assert cracks.count() == len(cracked) > 0
    first = page.locator("#module-1 .cell").nth(cells.index.get_loc(cracked.index[0]))
    assert first.evaluate("cell => getComputedStyle(cell).backgroundColor") == "rgba(0, 0, 0, 0)"
    assert f"mode {cracked['crack_mode'].iloc[0]} cracks" in first.get_attribute("title")

    mask = masks[cracked.index[0]]
    outline, cell = cracks.first.bounding_box(), first.bounding_box()
    for axis, start, length in ((0, "x", "width"), (1, "y", "height")):
        marked = np.flatnonzero(mask.any(axis=axis))[[0, -1]].mean() / mask.shape[1 - axis]
        drawn = (outline[start] + outline[length] / 2 - cell[start]) / cell[length]
        assert drawn == pytest.approx(marked, abs=0.03)

    assert (cracks.first.is_visible(), busbars.first.is_visible()) == (True, False)
    page.get_by_label("crack", exact=True).uncheck()
    page.get_by_label("busbar").check()
    assert (cracks.first.is_visible(), busbars.first.is_visible()) == (False, True)
