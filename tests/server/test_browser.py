"""The workbench in Chromium, against a real server and synthetic photos."""

import json
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.drawn_inspection import photo_bytes

MARKUP = "<img src=x onerror=alert(1)>"
# Inspecting a photo or making a report, on a busy machine.
expect.set_options(timeout=60_000)


@contextmanager
def tab(browser, server, view=""):
    """A page that fails the test on a script error, a blocked resource, or a call elsewhere."""
    context, problems = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: problems.append(error.error))
    context.on("console", lambda line: "Security Policy" in line.text and problems.append(line))
    context.on("request", lambda one: one.url.startswith(server.url) or problems.append(one.url))
    page = context.new_page()
    page.goto(server.entrance + view)
    yield page
    context.close()
    assert not problems


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def saved(page):
    expect(page.locator(".saving")).to_have_text("Saved")


def cells(server):
    return server.client.get("/api/modules/a").json()["cells"]


def lit(page):
    return page.locator(".kinds [aria-pressed=true] span:not(.swatch)")


def press_kind(page, kind):
    key = button(page, kind).get_attribute("aria-keyshortcuts")
    expect(page.locator(".busy")).to_have_count(0)
    page.keyboard.press(key)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def middle(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


@pytest.fixture(scope="module")
def inspected(browser, serve, tmp_path_factory):
    """A folder made in the browser: a sound module of 3 by 4 cells, and a photo that fails."""
    photos, folder = tmp_path_factory.mktemp("night"), tmp_path_factory.mktemp("browser") / "site"
    (photos / "a.png").write_bytes(photo_bytes())
    cv2.imwrite(str(photos / "dark.png"), np.zeros((90, 120), np.uint8))
    (photos / "notes.txt").write_text("no photo")
    with serve(folder) as server, tab(browser, server) as page:
        expect(page.locator(".choice:has(:checked)")).to_contain_text("commercial")
        page.set_input_files("[name=photos]", sorted(photos.iterdir()))
        expect(page.locator(".row")).to_have_count(2)
        expect(page.locator("#progress")).to_contain_text("notes.txt: is not a photo")
        expect(page.locator("progress")).to_be_hidden()
    return folder


@pytest.fixture
def folder(inspected, tmp_path):
    return shutil.copytree(inspected, tmp_path / "site")


def test_cells_are_labelled_and_drawn_on_and_a_second_tab_follows(browser, serve, folder):
    with serve(folder) as server, tab(browser, server, "#/review") as page:
        first, second = server.client.get("/api/review?limit=2").json()["cells"]
        expect(page).to_have_url(re.compile(rf"cell={first['index']}\b"))
        other = page.context.new_page()
        other.goto(page.url)
        for kind in ("sound", "crack", "finger", "dim", "finger"):
            press_kind(page, kind)
        expect(lit(other)).to_have_text(["crack", "dim"])
        other.close()
        saved(page)
        assert cells(server)[first["index"]]["kinds"] == ["crack", "dim"]
        expect(page.locator(".bench-head .grade")).not_to_have_text("good")

        page.keyboard.press("Enter")
        expect(page).to_have_url(re.compile(rf"cell={second['index']}\b"))
        page.keyboard.press("Control+z")
        expect(lit(page)).to_have_text(["crack", "finger", "dim"])

        for key in "fd":
            page.keyboard.press(key)
        in_cell_6 = np.add(middle(page.locator(".stage.drawing")), [(30, -40), (110, 40)])
        drag(page, *in_cell_6)
        saved(page)
        assert [cell["index"] for cell in cells(server) if cell["is_drawn"]] == [6]
        assert "crack" in cells(server)[6]["kinds"]
        page.reload()
        expect(button(page, "Draw")).to_have_attribute("aria-pressed", "true")
        expect(page.locator(".busy")).to_have_count(0)
        for key in "e]]]]":
            page.keyboard.press(key)
        drag(page, *in_cell_6)
        saved(page)
        assert "crack" not in cells(server)[6]["kinds"]


def test_a_change_outlasts_a_stopped_server_and_a_closed_tab(browser, serve, folder):
    context = browser.new_context()
    page = context.new_page()
    with serve(folder) as server:
        page.goto(f"{server.entrance}#/module/a?cell=5")
        expect(page.locator(".kinds")).to_be_visible()
        press_kind(page, "sound")
        saved(page)
    press_kind(page, "dead")
    expect(page.get_by_role("alert")).to_contain_text("The server has stopped")
    expect(page.locator(".saving")).to_have_text("1 not saved")
    page.close()
    with serve(folder, port=int(server.url.rpartition(":")[2])) as server:
        page = context.new_page()
        page.goto(f"{server.entrance}#/module/a?cell=5")
        expect(lit(page)).to_have_text(["dead"])
        saved(page)
        assert cells(server)[5]["kinds"] == ["dead"]
    context.close()


def test_a_grid_is_mended_by_dragging_and_a_failed_photo_opens(browser, serve, folder):
    with serve(folder) as server, tab(browser, server) as page:
        page.get_by_role("link", name="dark.png").click()
        expect(page.locator(".handle:visible")).to_have_count(4)
        expect(page.locator(".notice")).to_be_visible()

        page.goto(f"{server.url}/#/grid/a")
        expect(page.locator("h1")).to_have_text("a.png")
        expect(page.locator(".handle:visible")).to_have_count(4)
        before = np.array(server.client.get("/api/photos/a").json()["modules"][0]["corners"])
        handles = [middle(handle) for handle in page.locator(".handle").all()]
        for moved, fixed in ((1, 0), (2, 3)):
            drag(page, handles[moved], (handles[moved] + handles[fixed]) / 2)
        page.get_by_label("Columns").fill("2")
        page.reload()
        button(page, "Cut the cells again").click()
        expect(page.locator(".verdict")).to_contain_text("of 6 cells")
        given = server.client.get("/api/photos/a").json()["given"]["corners"]
        assert given[1] == pytest.approx(before[:2].mean(axis=0), abs=2)


def test_from_the_table_and_the_criteria_to_the_report(browser, serve, folder):
    with serve(folder) as server, tab(browser, server, "#/table") as page:
        for label, text in {"Serial": MARKUP, "String": "S1", "Position": "7"}.items():
            page.get_by_label(f"{label} of a.png").fill(text)
        page.get_by_label("Nameplate (W) of a.png").fill("plenty")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("Not saved: nameplate of a.png")
        page.get_by_label("Nameplate (W) of a.png").fill("300")

        page.get_by_role("link", name="Criteria").click()
        saved(page)
        text = page.get_by_label("Criteria, in YAML")
        text.fill(text.input_value().replace("good", "flawless"))
        button(page, "Apply and regrade").click()
        expect(page.locator(".words")).to_contain_text("flawless")

        page.get_by_role("link", name="Site").click()
        page.get_by_label("Search").fill("onerror")
        page.reload()
        expect(page.locator(".row .of-serial")).to_have_text([MARKUP])
        button(page, "Map").click()
        expect(page.locator(".tile")).to_have_attribute("title", re.compile("position 7.*flawless"))

        page.get_by_role("link", name="Report").click()
        page.get_by_label("Report number").fill("2026-041")
        page.get_by_label("Remarks").fill(MARKUP)
        button(page, "Make the report").click()
        expect(page.locator(".file")).to_have_count(3)
        files = {}
        for link in page.locator(".file").all():
            with page.expect_download() as download:
                link.click()
            name = download.value.suggested_filename
            files[Path(name).suffix] = Path(shutil.copy(download.value.path(), name))
    assert files[".pdf"].read_bytes().startswith(b"%PDF")
    assert "2026-041" in files[".html"].read_text()
    assert MARKUP in json.dumps(list(openpyxl.load_workbook(files[".xlsx"])["Summary"].values))
