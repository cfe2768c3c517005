"""The loss and uneven light in reports, on synthetic photos."""

import shutil
from pathlib import Path

import cv2
import numpy as np
import openpyxl
import pandas as pd
import pytest

import elnet
from elnet.assessment import site_assessment
from elnet.assessment.criteria import Criteria
from elnet.assessment.loss_entries import Current, read_current
from elnet.assessment.site.table import Site
from elnet.assessment.verdict import verdict
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

LOSS = ["estimated_loss_percent", "estimated_loss_low", "estimated_loss_high"]
DIM_CELLS = [(0, 1), (1, 4), (2, 2), (3, 6)]
PAIR = "photo,serial,current,date\nhigh,A1,100 %,{}\nlow,A1,10 %,{}\n"


@pytest.fixture(scope="module")
def _lit(tmp_path_factory):
    """One module: even, with dim cells and upside down, and with a dark third of a cell."""
    folder = tmp_path_factory.mktemp("lit")
    photo = Recipe(Design(4, 8, block=1255), Shot(width=900, blur=0.5)).compose()

    def darkened(outlines, factor):
        shade = np.ones(photo.pixels.shape, np.float32)
        cv2.fillPoly(shade, np.round(outlines).astype(np.int32), factor)
        return (photo.pixels * shade).astype(np.uint8)

    a, b, c, d = photo.corners[1, 2]
    for name, pixels in {
        "high": photo.pixels,
        "low": np.rot90(darkened([photo.corners[one] for one in DIM_CELLS], 0.5), 2),
        "patch": darkened([[a, b, (2 * b + c) / 3, (2 * a + d) / 3]], 0.45),
    }.items():
        cv2.imwrite(str(folder / f"{name}.png"), pixels)
    elnet.inspect([folder], folder / "out", model="elpv", threshold=0.999999, workers=1)
    return folder / "out"


@pytest.fixture
def lit(_lit):
    return Path(shutil.copytree(_lit, "out"))


def graded(folder, **options):
    return (
        elnet.report(folder, **options)
        .modules.set_index("folder")
        .astype(dict.fromkeys(LOSS, float))
    )


def cells_of(folder, name):
    cells = pd.read_csv(folder / "cells.csv", keep_default_na=False)
    return cells[cells["cell"].str.startswith(f"modules/{name}/")].set_index(["row", "col"])


def saved(name, text):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("texts", "current"),
    [
        (["9.2A", "9,2 a", "9200 mA", "I = 9.2 Amps DC"], Current(9.2, False)),
        (["10%", "10 % of Isc", "0.1 Isc", ",1×I_sc", "Isc/10", "1/10 Isc"], Current(0.1, True)),
        (["Isc", "100 %"], Current(1, True)),
        (["9.2", "", "%", "low", "9 A, 1 A", "40 V"], None),
    ],
)
def test_a_current_is_read_as_people_write_it(texts, current):
    assert {read_current(text) for text in texts} == {current}


@pytest.mark.parametrize(
    ("text", "current"),
    [
        ("photo;Current (mA);Isc_A\na;920;9,2", Current(0.92, False)),
        ("photo,current,isc\na,0.92,9200 mA", Current(0.92, False)),
        ("photo,Current [% Isc]\na,10", Current(0.1, True)),
        ("photo,Current (A)\na,10 %", Current(0.1, True)),
        ("photo,I/Isc\na,0.1", Current(0.1, True)),
        ("photo,current\na,10", None),
    ],
)
def test_a_sites_current_has_its_unit_in_the_header_or_the_cell(text, current):
    (row,) = Site.read(Path(saved("site.csv", text))).rows
    assert read_current(row["current"]) == current


@pytest.mark.parametrize(
    "option",
    ["--current=0A", "--isc=10%", "--response=log", "--black-level=-1", "--substrings=2,x"],
)
def test_a_bad_option_gets_one_line(lit, cli, option):
    assert cli("report", lit, option).refused(option.replace("=", " "))


def test_dim_cells_and_dark_areas_are_graded_and_are_no_defective_cells(lit):
    modules, low = graded(lit), cells_of(lit, "low")
    assert modules["findings"].to_dict() == {"high": "", "low": "dim", "patch": "other"}
    assert (modules["grade"] == "good").tolist() == [True, False, False]
    assert not modules["defective_cells"].any()
    dim = low[low["defects"] == "dim"]
    assert set(dim.index) == {(4 - row, 8 - col) for row, col in DIM_CELLS}
    assert dim["light"].max() < 0.6 < low["light"].median()
    assert low["loss_percent"].sum() == pytest.approx(modules.loc["low", LOSS[0]], abs=0.01)
    summary = openpyxl.load_workbook(lit / "report.xlsx")["Summary"]
    texts = [str(value) for row in summary.values for value in row]
    assert sum("current was not given" in text for text in texts) == 1
    assert any("LeTID" in text for text in texts)


def test_a_persons_sound_clears_a_cell_and_confirming_keeps_it(lit, page):
    before = graded(lit).loc["low"]
    page.goto((lit / "report.html").absolute().as_uri())
    section = page.locator(".module", has_text="low.png")
    section.scroll_into_view_if_needed()
    section.locator('.cell[title*="The model: dim"]').first.press("0")
    section.locator(".reviewed input").check()
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as("labels.csv")
    assert not pd.read_csv("labels.csv")["label"].any()
    after = graded(lit, labels="labels.csv").loc["low"]
    assert (after["corrected_cells"], after["reviewed_cells"]) == (1, 32)
    assert (cells_of(lit, "low")["defects"] == "dim").sum() == len(DIM_CELLS) - 1
    assert after[LOSS[0]] < before[LOSS[0]]


def test_amperes_need_an_isc_or_widen_the_range(lit):
    share = graded(lit, current="50%")[LOSS]
    assert graded(lit, current="4.75A", isc=9.5)[LOSS].equals(share)
    assert graded(lit)[LOSS].equals(share)
    assumed = elnet.report(lit, reset=True, current="4.75A")
    assert "Isc is not known" in str(assumed.summary["about_loss"])
    percent, low, high = assumed.modules.set_index("folder").loc["low", LOSS]
    assert percent == share.loc["low", LOSS[0]]
    assert high - low > share.loc["low", LOSS[2]] - share.loc["low", LOSS[1]]


def test_a_current_is_of_the_photos_named_and_the_latest_entry_holds(lit):
    unknown, tenth, full = (graded(lit, current=one)[LOSS] for one in ("some", "10%", "Isc"))
    elnet.report(lit, reset=True)
    for name, current in (("low", "10%"), ("patch", "Isc")):
        photo = graded(lit).loc[name, "image"]
        batch = elnet.inspect([photo], lit, threshold=0.999999, current=current)
        assert batch.reused == 1
    expected = pd.concat([unknown[:1], tenth[1:2], full[2:]])
    assert graded(lit)[LOSS].equals(expected)
    assert [one.module[LOSS[0]] for one in batch.records()] == expected[LOSS[0]].tolist()
    assert graded(lit, site=saved("site.csv", "photo,current\nlow,Isc"))[1:][LOSS].equals(full[1:])


def test_the_wiring_and_the_camera_can_be_given(out):
    def loss(**options):
        return graded(out, reset=True, **options).loc["bypassed", LOSS[0]]

    assert loss(substrings=(2, 2, 2)) == loss(substrings=3) == loss()
    said = elnet.report(out, substrings="2,4,2", response="srgb", black_level=3).summary
    assert "response srgb; black level 3" in str(said["about_loss"])
    assert "do not fit a module of 6 strings" in (out / "report.html").read_text()


def test_each_entry_reaches_the_loss(lit):
    entries = [{}, {"response": "linear"}, {"response": 3}, {"black_level": 40}]
    losses = {tuple(graded(lit, reset=True, **one).loc["low", LOSS]) for one in entries}
    assert len(losses) == len(entries)
    assert graded(lit, black_level=4000)[LOSS].equals(graded(lit, reset=True)[LOSS])


def test_two_currents_make_one_module_and_one_loss(lit, monkeypatch):
    monkeypatch.setattr(site_assessment, "MAX_EMBEDDED", 1)  # So grades are kept between reports.
    apart = graded(lit, site=saved("site.csv", PAIR.format("", "").replace("A1", "B2", 1)))
    made = elnet.report(lit, site=saved("site.csv", PAIR.format("", "")), pdf=True)
    modules, figures = made.modules.set_index("folder"), made.summary
    assert (figures["modules"], figures["earlier_photos"], figures["other_currents"]) == (2, 0, 1)
    shared = [*LOSS, "grade", "findings"]
    assert modules.loc["high", shared].tolist() == modules.loc["low", shared].tolist()
    assert modules.loc["high", LOSS[0]] > apart.loc["high", LOSS[0]]
    high = cells_of(lit, "high")
    assert set(high.query("defects == 'dim'").index) == {(r + 1, c + 1) for r, c in DIM_CELLS}
    assert not any([*high["change"], *cells_of(lit, "low")["change"]])


def test_photos_months_apart_are_not_used_together_nor_compared(lit):
    site = saved("site.csv", PAIR.format("2026-06-01", "2026-01-01"))
    figures = elnet.report(lit, site=site).summary
    assert (figures["modules"], figures["earlier_photos"], figures["other_currents"]) == (2, 1, 0)
    assert "cells are not compared" in (lit / "report.html").read_text()


@pytest.mark.parametrize(
    ("loss", "grade", "words"),
    [
        ((12, 10, 14), "critical", "about 12 % of its power lost"),
        ((12, 5, 29), "major", "may reach the 10 % that would make it critical"),
        ((4, 1, 6), "good", "may reach the 3 % that would make it major"),
    ],
)
def test_a_grade_rests_on_the_low_end_of_the_loss(loss, grade, words):
    module = {"dead_substrings": "", "defective_cells": 0, "corrected_cells": 0, "_light_kinds": {}}
    found = verdict(module | dict(zip(LOSS, loss, strict=True)), [0] * 60, Criteria.read())
    assert found["grade"] == grade
    assert words in found["reason"]
