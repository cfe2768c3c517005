"""`report.xlsx`, and the figures that it shares with the terminal, the page and the PDF."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pypdfium2
import pytest

import elnet
from elnet.assessment.criteria import Criteria
from elnet.assessment.summary import rank
from elnet.inspection.commands import report as reporting
from elnet.io.tables import workbook_writer as workbook
from elnet.reports.site.private_paths import FolderRemover

SITE = """photo,serial,string,position,nameplate
before,007,=Süd,1,250
after,007,=Süd,1,250
bypassed,1E5,S2,1,300
C:\\Users\\ana\\gone.jpg,009,S2,2,300
"""


def reported(out, **options):
    Path("site.csv").write_text(SITE, encoding="utf-8")
    return elnet.report(out, site=Path("site.csv").absolute(), **options)


def pdf_text(out):
    pages = pypdfium2.PdfDocument(out / "report.pdf")
    return " ".join(" ".join(one.get_textpage().get_text_range() for one in pages).split())


def test_the_workbook_holds_the_tables_with_text_as_text(out):
    reported(out, heading={"title": "=1+1", "client": "a\x07<b>&"})
    book = openpyxl.load_workbook(out / "report.xlsx")
    assert book.sheetnames == ["Summary", "Modules", "Cells", "Changes", "Missing"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [book["Summary"][place].value for place in ("A1", "B2")] == ["=1+1", "a\ufffd<b>&"]
    sheets = pd.read_excel(out / "report.xlsx", sheet_name=None, dtype=object)
    shown = sheets["Modules"][["image", "serial", "string", "rank", "is_latest"]]
    assert shown.head(3).to_numpy().tolist() == [
        ["bypassed.png", "1E5", "S2", 1, 1],
        ["after.jpg", "007", "=Süd", 2, 1],
        ["before.jpg", "007", "=Süd", 3, 0],
    ]
    cells = pd.read_csv(out / "cells.csv")
    cells["image"] = [Path(image).name for image in cells["image"]]
    pd.testing.assert_frame_equal(pd.read_excel(out / "report.xlsx", "Cells"), cells)
    assert cells.dropna(subset="change")[["row", "col", "change"]].to_numpy().tolist() == [
        [3, 7, "dead"]
    ]
    assert sheets["Changes"].to_numpy().tolist() == [
        ["007", "before.jpg", "after.jpg", 3, 7, "dead"]
    ]
    assert sheets["Missing"][["photo", "serial"]].to_numpy().tolist() == [["gone.jpg", "009"]]


def test_cells_past_excels_last_row_go_on_in_further_sheets(out, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 60)
    elnet.report(out)
    sheets = pd.read_excel(out / "report.xlsx", sheet_name=["Cells", "Cells 2", "Cells 3"])
    assert [len(sheet) for sheet in sheets.values()] == [60, 60, 24]
    assert list(pd.concat(sheets)["cell"]) == list(pd.read_csv(out / "cells.csv")["cell"])


def test_every_output_shows_the_same_figures_and_no_folder(out, cli, page):
    summary = reported(out, pdf=True).summary
    terminal = cli("report", out).out
    assert "Grades: 1 critical, 1 major, 2 not judged, 1 missing" in terminal
    assert "17 cell(s) flagged, 17 of them dead" in terminal
    assert "1 earlier photo(s)" in terminal

    page.goto((out / "report.html").absolute().as_uri())
    pdf = pdf_text(out)
    rows = list(openpyxl.load_workbook(out / "report.xlsx")["Summary"].values)
    for one in summary["strings"]:
        figures = (one["name"], 1, one["replace"], one["loss"], one["watts"])
        assert figures in rows
        assert "{} {} {} {:.1f} % {} W".format(*figures) in pdf
    for table in ("strings", "changes", "missing"):
        lines = page.locator(f"#{table} tbody tr").all_inner_texts()
        assert lines
        assert all(" ".join(line.split()) in pdf for line in lines)
    assert "007 before.jpg after.jpg dead row 3, column 7" in pdf
    assert "009 string S2, position 2 gone.jpg" in pdf

    with zipfile.ZipFile(out / "report.xlsx") as book:
        xml = b"".join(map(book.read, book.namelist())).decode()
    photos = Path(pd.read_csv(out / "modules.csv")["image"][0]).parent
    for text in (pdf, xml, (out / "report.html").read_text(encoding="utf-8")):
        assert not [one for one in (Path.cwd().name, f"{photos.name}/", "Users") if one in text]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("cannot read /home/ana/My Client/a b.jpg: denied", "cannot read a b.jpg: denied"),
        ("(No such file: 'C:\\Users\\Ana B\\dark.tif')", "(No such file: 'dark.tif')"),
        ("\\\\nas\\el\\a.jpg and ../b/c.png differ", "a.jpg and c.png differ"),
        ("/a/b.jpg and clients/acme/site.csv, row 2", "b.jpg and site.csv, row 2"),
        ("my photos/x.jpg, my photos/dark/d.tif", "x.jpg, d.tif"),
        ("/el/2025/a.jpg is before 2026/a.jpg", "2025/a.jpg is before 2026/a.jpg"),
        ("03/04/2026 of AB/12, and/or 1 / 2", "03/04/2026 of AB/12, and/or 1 / 2"),
        ("2026/03/04 of a.jpg", "2026/03/04 of a.jpg"),
        ("AB/12 has a.jpg and b.jpg", "AB/12 has a.jpg and b.jpg"),
        ("03/04/2026 of a.jpg is unclear", "03/04/2026 of a.jpg is unclear"),
    ],
)
def test_messages_lose_their_folders_and_nothing_else(message, shown):
    photos = {f"/el/{year}/a.jpg": f"{year}/a.jpg" for year in (2025, 2026)}
    assert (
        FolderRemover(photos | {"my photos/x.jpg": "x.jpg", "2026/y.jpg": "y.jpg"})(message)
        == shown
    )


def test_the_pdf_shows_every_photo_of_a_module(out):
    again = shutil.copytree(out / "modules/after", out / "modules/again") / "record.json"
    stored = json.loads(again.read_text())
    stored["records"][0]["module"] |= {
        "image": "again.jpg",
        "folder": "again",
        "photo_id": "p1",
        "captured": "2026-04-01 22:00:00",
    }
    again.write_text(json.dumps(stored | {"digest": "1"}))
    Path("site.csv").write_text("photo,serial\nbefore,007\nafter,007\nagain,007")
    elnet.report(out, site="site.csv", pdf=True)
    captions = re.findall(r"photo (\d) of 3: (\w+)", pdf_text(out))
    assert captions == [("1", "before"), ("2", "after"), ("2", "after"), ("3", "again")]


def test_an_inspection_with_no_usable_photo_still_has_every_output(cli):
    Path("broken.jpg").touch()
    assert "Grades: 1 not judged" in cli("inspect", "broken.jpg", "-o", "none", "--pdf").out
    assert "broken.jpg" in pdf_text(Path("none"))
    assert pd.read_excel("none/report.xlsx", "Cells").empty


def test_earlier_photos_leave_no_gap_in_the_ranks():
    shared = {"rows": 1, "cols": 1, "defective_cells": 0, "mean_defect_probability": 0}
    modules = [
        shared | {"grade": grade, "_is_superseded": is_earlier}
        for grade, is_earlier in (("critical", True), ("good", False), ("critical", False))
    ]
    rank(modules, Criteria.read())
    assert [module["rank"] for module in modules] == [3, 2, 1]


def test_a_bundled_model_gives_its_test_on_other_labs_and_another_says_what_it_lacks(out):
    manifest = json.loads((out / "batch.json").read_text())
    del manifest["model"]["unseen_labs"]  # As an earlier release stored it.
    (out / "batch.json").write_text(json.dumps(manifest))
    elnet.report(out, pdf=True)
    for text in (pdf_text(out), (out / "report.html").read_text(encoding="utf-8")):
        assert "found 92.4 % of the damaged cells (73 of 79)" in text
        assert "flagged 36.2 % of the sound cells" in text
        assert "at a threshold of 0.50" in text
        assert "was right on" not in text
    manifest["options"]["model"] = "a user's"
    manifest["model"]["warning"] = "This model did no better than chance."
    (out / "batch.json").write_text(json.dumps(manifest))
    elnet.report(out, pdf=True)
    assert "Warning: This model did no better than chance." in pdf_text(out)
    text = (out / "report.html").read_text(encoding="utf-8")
    assert "right on 90 % of the test cells that were set aside from its own dataset" in text
    assert "no better than chance" in text
    assert "not tested on cameras or labs outside that dataset" in text


def test_new_labels_add_to_the_kept_ones_and_are_saved_before_the_tables(out, monkeypatch):
    def labelled(text):
        Path("labels.csv").write_text(text)
        elnet.report(out, labels="labels.csv")
        cells = pd.read_csv(out / "cells.csv").query("labelled_by == 'person'")
        return list(zip(cells["col"], cells["defects"], strict=True))

    header = "image,row,col,label,labelled_by,module_key\n"
    absent = "gone,1,2,crack,person,p0a.1.4x8"
    labelled(f"{header}before,1,1,crack,person,\nbefore,1,2,crack,person,\n{absent}")
    later = f"{header}before,1,1,sound,model,\nbefore,1,2,dead,person,\nbefore,1,3,crack,person,"
    assert labelled(later) == [(1, "crack"), (2, "dead"), (3, "crack")]

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(reporting, "write_cells", full_disk)
        with pytest.raises(elnet.InputError, match=r"cells\.csv"):
            labelled(f"{header}before,1,4,dead,person,")
    assert labelled(f"{header}before,1,1,sound,model,")[-1] == (4, "dead")
    kept = json.loads((out / "report.json").read_text())["corrections"]
    assert kept["p0a.1.4x8"] == {"1": ["crack"]}
