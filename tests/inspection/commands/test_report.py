"""The inspection report, in a real browser."""

import base64
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import elnet
from elnet.reports.pictures.maps import COLOURS
from elnet.reports.site.module_marks import marks_svg
from tests.support import write_photo, write_rack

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


def painted(page, colour, module="#module-1"):
    """Return where on a module's canvas a colour is, as shares of the width and of the height."""
    canvas = page.locator(f"{module} .own canvas")
    page.wait_for_function(f"document.querySelector('{module} .own canvas')?.width > 0")
    png = base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").partition(",")[2])
    pixels = np.array(Image.open(io.BytesIO(png)), dtype=int)
    is_near = np.abs(pixels - [*bytes.fromhex(colour[1:]), 255]).max(axis=2) < 25
    return (np.argwhere(is_near) / is_near.shape)[:, ::-1]


def save_labels(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save labels").click()
    download.value.save_as("labels.csv")
    return pd.read_csv("labels.csv")


def test_modules_are_ranked_searched_and_sorted_and_names_stay_text(page, inspected):
    open_report(page, inspected.folder)
    ranked = inspected.modules.dropna(subset="rank").sort_values("rank")
    names = [Path(image).name for image in ranked["image"]]
    assert page.locator("#ranking a").all_inner_texts() == names
    assert "broken.jpg" in page.locator("#failures").inner_text()
    assert page.locator("#module-1 .flagged").count() == ranked["defective_cells"].iloc[0]
    assert page.locator("#module-1 i.rows").all_text_contents() == ["1", "2", "3", "4"]
    page.select_option("#order", "name")
    assert page.locator("#ranking a").all_inner_texts() == sorted(names)
    page.fill("#search", "ONERROR")
    assert page.locator("#ranking a:visible").all_inner_texts() == [f"{HOSTILE}.png"]
    assert page.locator(".module:visible").count() == 1
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_corrections_name_the_defect_and_reach_the_tables(page, inspected):
    shutil.copytree(inspected.folder, "out")
    open_report(page, "out")
    page.locator("#ranking a").last.click()
    sound = page.locator("#module-3 .cell:not(.flagged)").first
    sound.click()
    page.wait_for_function("document.getElementById('viewer-image').naturalWidth > 0")
    page.get_by_role("button", name="2: crack").click()
    for key in ["3", "Escape", "ArrowRight", "6", "Delete"]:
        page.keyboard.press(key, delay=30)
    page.locator("#module-1 .reviewed input").check()

    page.reload()
    labels = save_labels(page)
    by_person = labels[labels["labelled_by"] == "person"]
    assert len(by_person) == 16 + 1
    label, defects = by_person[["label", "defects"]].iloc[-1]
    assert (label, defects.removesuffix("|finger")) == (1, "crack|inactive")
    modules = elnet.report("out", labels="labels.csv").modules.set_index("folder")
    before = inspected.modules.set_index("folder")
    first, last = by_person["module"].iloc[[0, -1]]
    assert modules.loc[last, "defective_cells"] == before.loc[last, "defective_cells"] + 1
    assert modules.loc[[first, last], "reviewed_cells"].tolist() == [16, 1]
    assert modules.loc[[first, last], "corrected_cells"].tolist() == [0, 1]

    # The report now carries them, and another browser takes them from the file.
    page.evaluate("localStorage.clear()")
    page.reload()
    assert page.inner_text("#tally").startswith("17 labelled, 1 of them corrected")
    open_report(page, inspected.folder)
    page.set_input_files("#file", "labels.csv")
    page.get_by_text("Loaded 17 from labels.csv").wait_for()
    assert (save_labels(page)["defects"].fillna("") == labels["defects"].fillna("")).all()


def test_corrections_follow_a_photo_and_not_its_name(page, inspected):
    def corrections_shown(photo, name):
        shutil.copy(inspected.folder.parent / photo, name)
        elnet.inspect([name], "out", model="elpv", overwrite=True)
        return open_report(page, "out"), page.locator(".cell.corrected").count()

    corrections_shown("a.png", "x.png")[0].first.press("1")
    assert corrections_shown("c.png", "x.png")[1] == 0
    assert corrections_shown("a.png", "y.png")[1] == 1


def test_the_least_certain_cells_are_offered_first(page, inspected):
    open_report(page, inspected.folder)
    page.click("#doubts")
    for key in "csc":
        page.keyboard.press(key, delay=30)
    page.keyboard.press("Escape")
    cells = pd.read_csv(inspected.folder / "cells.csv")
    order = cells["cell"][(cells["defect_probability"].round(3) - 0.5).abs().argsort()].tolist()
    confirmed = save_labels(page).query("labelled_by == 'person'")["image"]
    assert {Path(one).name for one in confirmed} == {Path(order[n]).name for n in (0, 2)}


def test_what_the_first_releases_page_kept_in_the_browser_is_taken_over(page, inspected):
    open_report(page, inspected.folder)
    key = f'elnet:1:{inspected.folder.as_posix()}:["functional","defective"]'
    page.evaluate("key => localStorage[key] = '{\"modules/a/cells/a_r01_c02.png\":[1]}'", key)
    page.reload()
    (label,) = save_labels(page).query("labelled_by == 'person'").to_dict("records")
    assert (Path(label["image"]).name, label["label"]) == ("a_r01_c02.png", 1)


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


def test_a_large_report_builds_and_loads_a_module_only_when_needed(page, inspected, monkeypatch):
    for module in ("assessment.site_assessment", "reports.site.page"):
        monkeypatch.setattr(f"elnet.{module}.MAX_EMBEDDED", 1)
    shutil.copytree(inspected.folder, "out")
    elnet.report("out")
    assert Path("out/report.html").stat().st_size < 100_000
    page.set_viewport_size({"width": 1200, "height": 200})
    page.goto(Path("out/report.html").absolute().as_uri())
    assert page.locator("#module-3 .cell").count() == 0
    page.locator("#ranking a").last.click()
    page.locator("#module-3 .cell").last.wait_for()
    page.wait_for_function("report.modules[2].marks")
    page.locator("#ranking a").first.click()
    page.wait_for_function("report.modules[0].marks")
    assert len(painted(page, COLOURS["crack"]))


def test_printing_shows_every_module_and_no_controls(page, inspected):
    open_report(page, inspected.folder)
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.locator(".cell").count() == 3 * 16
    assert not page.locator("#save").is_visible()


def test_each_class_is_outlined_where_its_mask_is_and_has_a_switch(page, inspected):
    open_report(page, inspected.folder)
    photo = inspected.modules["image"][inspected.modules["rank"].idxmin()]
    cells = pd.read_csv(inspected.folder / "cells.csv")
    cells = cells[cells["image"] == photo]
    masks = cells["mask"].map(lambda name: np.array(Image.open(inspected.folder / name)) == 1)
    cracked = cells[masks.map(np.any)]
    first = page.locator("#module-1 .cell").nth(cells.index.get_loc(cracked.index[0]))
    assert first.evaluate("cell => getComputedStyle(cell).backgroundColor") == "rgba(0, 0, 0, 0)"
    assert f"mode {cracked['crack_mode'].iloc[0]} cracks" in first.get_attribute("title")

    mask, cell = masks[cracked.index[0]], first.bounding_box()
    whole = page.locator("#module-1 .own canvas").bounding_box()
    on_page = painted(page, COLOURS["crack"]) * [whole["width"], whole["height"]]
    on_page += [whole["x"] - cell["x"], whole["y"] - cell["y"]]
    in_cell = on_page / [cell["width"], cell["height"]]
    in_cell = in_cell[((in_cell > 0) & (in_cell < 1)).all(axis=1)]
    marked = np.argwhere(mask)[:, ::-1] / mask.shape[::-1]
    for end in (np.min, np.max):
        assert end(in_cell, axis=0) == pytest.approx(end(marked, axis=0), abs=0.06)

    assert not len(painted(page, COLOURS["busbar"]))
    page.get_by_label("crack", exact=True).uncheck()
    page.get_by_label("busbar").check()
    assert [bool(len(painted(page, COLOURS[name]))) for name in ("crack", "busbar")] == [
        False,
        True,
    ]


def with_kinds(folder, kinds):
    """Make the model's finding on the first cell of photo a these kinds."""
    file = Path(folder, "modules/a/record.json")
    stored = json.loads(file.read_text())
    paths = {kind: f"M{40 * n} 9l30 0 0 30z" for n, kind in enumerate(kinds)}
    region = [["crack", [[0.1, 0.1], [0.5, 0.1], [0.5, 0.5]]]]
    found = {"_paths": paths, "_outlines": region, "defect_probability": 0.99, "dead": 0}
    stored["records"][0]["cells"][0] |= found
    file.write_text(json.dumps(stored))
    elnet.report(folder)


def test_a_press_turns_one_kind_on_or_off_and_what_is_lit_is_saved(page, inspected):
    shutil.copytree(inspected.folder, "out")
    with_kinds("out", ["crack", "inactive", "finger", "corrosion"])
    open_report(page, "out")
    page.get_by_role("link", name="a.png").last.click()
    page.locator(".module", has_text="a.png").locator(".cell").first.click()

    def lit():
        names = page.locator("#viewer-labels [aria-pressed=true]").all_inner_texts()
        return "|".join(name.split(": ")[1] for name in names)

    page.get_by_role("button", name="5: corrosion").click()
    assert lit() == "crack|inactive|finger"
    for key, expected in (
        ("Delete", "crack|inactive|finger|corrosion"),
        ("2", "inactive|finger|corrosion"),
        ("1", "defective|finger"),
        ("4", "defective"),
        ("4", "defective|finger"),
        ("1", "finger"),
        ("4", "sound"),
        ("5", "corrosion"),
        ("2", "crack|corrosion"),
    ):
        page.keyboard.press(key)
        assert lit() == expected
    page.keyboard.press("Escape")
    save_labels(page)
    elnet.report("out", labels="labels.csv")
    cells = pd.read_csv("out/cells.csv").query("labelled_by == 'person'")
    assert list(cells["defects"]) == ["crack|corrosion"]

    # A label that is undone in the page is dropped from the folder too.
    page.reload()
    page.get_by_role("link", name="a.png").last.click()
    page.locator(".cell.corrected").press("Delete")
    save_labels(page)
    assert elnet.report("out", labels="labels.csv").modules["reviewed_cells"].sum() == 0


@pytest.mark.parametrize(
    ("label", "left"), [("sound", 0), ("inactive", 1), ("defective", 2), ("crack|finger", 2)]
)
def test_the_page_and_the_pdf_draw_the_same_outlines(page, inspected, monkeypatch, label, left):
    shutil.copytree(inspected.folder, "out")
    with_kinds("out", ["crack", "inactive", "finger"])
    drawn = {}

    def recorded(inspection, cells, *others):
        return drawn.setdefault(cells["name"], marks_svg(inspection, cells, *others))

    monkeypatch.setattr("elnet.reports.site.pdf_pictures.marks_svg", recorded)
    Path("labels.csv").write_text(f"image,row,col,label\na.png,1,1,{label}\n")
    elnet.report("out", labels="labels.csv", pdf=True)
    open_report(page, "out")
    page.get_by_role("link", name="a.png").last.click()
    module = page.locator(".module", has_text="a.png")
    module.locator(".cell").first.wait_for()
    shown = module.evaluate(
        "one => elnetDrawing.outlinesOf(hooks.shown(one.dataset.index), report)"
    )
    in_pdf = re.findall(r'class="outline" d="([^"]*)"', drawn["a"])
    assert [one["path"] for one in shown if "path" in one] == in_pdf
    assert sum(path.endswith(" 9l30 0 0 30z") for path in in_pdf) == left
    regions = sum("points" in one for one in shown)
    assert regions == drawn["a"].count("<polygon") == (label != "sound")
    assert "found 92.4 % of the damaged cells" in page.inner_text("main")
    assert "flagged 20.7 % of the sound cells" in page.inner_text("main")
