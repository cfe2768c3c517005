"""`elnet report`, on an inspection of synthetic photos."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pypdfium2
import pytest

import elnet
from elnet.assessment import site_assessment as assessing

SITE = """Title: #panic("x") 太陽光 Łąka
Client;Müller شمس हिन्दी
Current (A);8,5

Photo;Serial No.;String;Position;Nameplate
C:\\EL\\BEFORE.JPG;007;=S1;1;0,2 kW
after;007;=s1;1;200 Wp
bypassed.png;008;S2;1;300
"""


def graded(folder, **options):
    return elnet.report(folder, **options).modules.set_index("folder")


def saved(name, text):
    Path(name).write_text(text)
    return name


def test_a_dead_substring_is_worst_and_what_cannot_be_judged_has_no_rank(out):
    before = [(out / name).read_text() for name in ("modules.csv", "cells.csv")]
    modules = graded(out)
    assert [(out / name).read_text() for name in ("modules.csv", "cells.csv")] == before
    ranked = modules.dropna(subset="rank").sort_values("rank")
    assert ranked["grade"].to_dict() == {"bypassed": "critical", "after": "major", "before": "good"}
    assert list(ranked.index) == ["bypassed", "after", "before"]
    assert ranked["estimated_loss_percent"].iloc[0] == pytest.approx(33.3, abs=1)
    assert ranked["reason"].iloc[0].startswith("a dead substring (rows 3–4); about 33 %")
    assert modules.loc[["white", "broken"], "grade"].tolist() == ["not judged"] * 2
    assert "overexposed" in modules.loc["white", "reason"]
    assert modules.loc["after", ["captured", "camera"]].tolist() == [
        "2026-03-21 22:10:00",
        "Acme EL-1",
    ]


def test_criteria_are_the_users_and_are_kept_until_reset(out):
    own = "Grades: [Yes, No]\nmodules:\n  no:\n    dead_cells: 3,0 %\n"
    assert graded(out, criteria=saved("own.yaml", own))["grade"]["after"] == "No"
    assert graded(out)["reason"]["after"] == "1 cell dead"
    assert set(pd.read_csv(out / "cells.csv")["grade"]) == {"Yes", "not judged"}
    assert graded(out, reset=True)["grade"]["after"] == "major"
    assert graded(out, criteria=out / "criteria.yaml")["grade"]["after"] == "major"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cells: {bad: {inactive_aera: 1 %}}", "did you mean inactive_area"),
        ("cells: {bad: {inactive_area: 5}}", "such as 5 %"),
        ("modules: {bad: {bad_cells: 0.1}}", "a count"),
        ("cells: {worse: {defective: true}}", "cells.worse"),
        ("cells: {}\ncells: {}", "line 3"),
        ("cells: [", "line"),
        ("format_version: 9", "upgrade"),
    ],
)
def test_bad_criteria_get_one_line_and_change_nothing(out, cli, text, words):
    page = (out / "report.html").read_bytes()
    file = saved("own.yaml", f"grades: [good, bad]\n{text}")
    assert cli("report", out, "--criteria", file).refused("own.yaml", words)
    assert (out / "report.html").read_bytes() == page


def test_a_site_names_the_modules_and_pairs_their_photos(out, page):
    modules = graded(out, site=saved("site.csv", SITE), heading={"operator": "<b>Ana"})
    assert modules.loc["after", ["serial", "string", "nameplate"]].tolist() == ["007", "=S1", 200]
    assert modules.loc["bypassed", "estimated_loss_watts"] == pytest.approx(100, abs=3)
    assert ",'=S1," in (out / "modules.csv").read_text()
    page.goto((out / "report.html").absolute().as_uri())
    assert all(words in page.inner_text(".facts") for words in ("8,5 A", "<b>Ana", "Acme EL-1"))
    # The earlier photo of 007 is not counted again.
    assert page.locator("#grades b").all_inner_texts()[:5] == ["0", "0", "1", "1", "2"]
    assert page.inner_text("#replace").startswith("008 (string S2, position 1)")
    assert page.locator("#strings tbody th").all_inner_texts() == ["=S1", "S2"]
    news = page.text_content("#module-2 .news")
    assert "1 cell: row 3, column 7 (dead). That photo was taken another way up." in news
    page.select_option("#by-string", "S2")
    assert page.locator("#ranking a:visible").all_inner_texts() == ["008"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("photo,serial\nafter,1\nAFTER.jpg,2", "rows 2 and 3"),
        ("photo,nameplate\nafter,0.3", "row 2"),
        ("photo,serial\nother,1", "no photo of this inspection"),
        ("photo,colour\nafter,1", "add a column"),
    ],
)
def test_a_bad_site_gets_one_line(out, cli, text, words):
    assert cli("report", out, "--site", saved("site.csv", text)).refused("site.csv", words)


def test_the_pdf_has_every_part_in_any_script_and_a_persons_labels(out, cli):
    labels = saved("labels.csv", "image;row;col;label\nbefore.jpg;1;2;crack\n")
    done = cli("report", out, "--site", saved("site.csv", SITE), "--labels", labels, "--pdf")
    assert done.status == 0
    pages = pypdfium2.PdfDocument(out / "report.pdf")
    text = " ".join(" ".join(one.get_textpage().get_text_range() for one in pages).split())
    for words in (
        *('#panic("x") 太陽光 Łąka', "Müller", "ش", "ह", "To replace first", "follow no standard"),
        *("one module type", "a dead substring", "Not judged", "1 cell corrected by a person"),
    ):
        assert words in text
    assert "--" not in text.replace("--model open", "")  # The only flag that a client is told of.
    assert "add --pdf" in cli("report", out).err


def test_labels_of_the_first_release_change_counts_grades_and_loss(out):
    rows = [f"D:\\old\\modules\\after\\cells\\after_r03_c0{n}.png,after,0" for n in (7, 8)]
    labels = saved(
        "labels.csv", f"image,module,label,labelled_by\n{rows[0]},person\n{rows[1]},model"
    )
    after = graded(out, labels=labels).loc["after"]
    assert after[["dead_cells", "defective_cells", "estimated_loss_low"]].tolist() == [0, 0, 0]
    assert after["estimated_loss_percent"] < 1
    assert (after["grade"], after["reviewed_cells"]) == ("good", 1)
    cells = pd.read_csv(out / "cells.csv").query("labelled_by == 'person'")
    assert cells[["row", "col", "predicted", "defective"]].to_numpy().tolist() == [[3, 7, 1, 0]]


def test_a_large_site_keeps_its_grades_until_what_they_rest_on_changes(out, monkeypatch):
    def tables(**options):
        elnet.report(out, **options)
        return [(out / name).read_text() for name in ("modules.csv", "cells.csv")]

    requests = [
        {},
        {"criteria": saved("own.yaml", "grades: [a, b]\nmodules: {b: {dead_cells: 3 %}}")},
        {"labels": saved("own.csv", "image,label\nout/modules/after/cells/after_r03_c07.png,0")},
    ]
    expected = [tables(reset=True, **request) for request in requests]
    assert len(set(map(tuple, expected))) == len(requests)
    monkeypatch.setattr(assessing, "MAX_EMBEDDED", 1)
    assert [tables(reset=True, **request) for request in requests] == expected
    (out / "modules/before/graded.json").write_text("{")
    assert tables() == expected[-1]
    monkeypatch.delattr(assessing, "grade_module")
    assert tables() == expected[-1]


def test_labels_of_a_namesake_are_refused(out, cli):
    other = Path("other/modules/after/cells/after_r01_c01.png")
    other.parent.mkdir(parents=True)
    shutil.copy(out / "modules/before/cells/before_r01_c01.png", other)
    by_file = f"image,label\n{other},1"
    by_key = f"image,label,module_key\nout/modules/after/cells/{other.name},1,p00.1.4x8"
    for text in (by_file, by_key):
        assert cli("report", out, "--labels", saved("labels.csv", text)).refused("labels no cell")


def test_an_inspection_of_the_first_release_is_graded_without_its_model(out):
    expected = graded(out)
    manifest = json.loads((out / "batch.json").read_text())
    options = manifest["options"] | {"model": "one that is gone"}
    (out / "batch.json").write_text(json.dumps({"format_version": 1, "options": options}))
    later = (
        "number",
        "noise",
        "saturation",
        "photo_id",
        "_is_certain",
        "_dark",
        "camera",
        "_has_light",
    )
    for file in out.glob("modules/*/record.json"):
        stored = json.loads(file.read_text())
        (record,) = stored.pop("records")
        module, *cells = (
            {key: value for key, value in row.items() if key not in later and "loss" not in key}
            for row in (record["module"], *record["cells"])
        )
        file.write_text(
            json.dumps(stored | {"format_version": 1, "module": module, "cells": cells})
        )
    columns, judged = ["grade", "photo_id", "camera"], ["bypassed", "after", "before"]
    assert graded(out).loc[judged, columns].equals(expected.loc[judged, columns])
    assert len(pd.read_csv(out / "cells.csv")) == 3 * 32 + 48


def test_a_folder_that_is_no_inspection_is_refused(cli):
    assert cli("report", "nowhere").refused("nowhere", "elnet inspect")
