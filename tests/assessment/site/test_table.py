from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import elnet
from elnet.assessment.site.placing import place
from elnet.assessment.site.serials import why_no_serial, why_not_unique
from elnet.assessment.site.table import NUMBER_IS_SURE, Site


def site_of(text):
    Path("site.csv").write_text(text, encoding="utf-8")
    return Site.read(Path("site.csv"))


def modules(**counts):
    return [
        {"image": f"{photo}.jpg", "folder": f"{photo}{number}", "number": number}
        for photo, count in counts.items()
        for number in range(1, count + 1)
    ]


def serials(site, **counts):
    rows = place(site, modules(**counts)).rows
    return {folder: row.get("serial") for folder, row in rows.items()}


@pytest.mark.parametrize(
    "text",
    [
        *("n/a", "N.A.", "#N/A", "-", "—", "???", "none", "Unknown", "unreadable", "TBD", "0"),
        *("0000", "xxx", "k. A.", "no label", "label missing", "not readable", "nicht lesbar"),
        *("illisible", "#REF!", "2.10457E+13", "2,10457E+13", "2e+13"),
    ],
)
def test_what_is_no_serial_names_no_module_and_is_said(text):
    placed = place(site_of(f"photo;serial\na;{text}\nb;B7"), modules(a=1, b=1))
    assert [row.get("serial") for row in placed.rows.values()] == [None, "B7"]
    assert f"row 2: '{text}'" in placed.notes[0]


@pytest.mark.parametrize(
    "text", ["007", "A", "X1", "NA123", "12E45", "M404", "SN-100", "21045700001230", "JK2104570A"]
)
def test_real_serials_are_trusted(text):
    assert (why_no_serial(text), why_not_unique(text)) == ("", "")


def test_numeric_cells_of_a_workbook_keep_their_digits_or_are_doubted():
    book = openpyxl.Workbook()
    for row in (("photo", "S/N"), ("a", 21045700001234.0), ("b", 2.10457000012345e17)):
        book.active.append(row)
    book.save("site.xlsx")
    found = serials(Site.read(Path("site.xlsx")), a=1, b=1)
    assert found["a1"] == "21045700001234"
    assert found["b1"] is None or why_not_unique(found["b1"])


@pytest.mark.parametrize("header", ["Barcode", "S/N", "Seriennummer", "N° de série", "Serial #"])
def test_a_column_of_serials_goes_before_one_of_types(header):
    site = site_of(f"photo,Module,{header}\na,Mono 60,A1\nb,Mono 60,A2")
    assert serials(site, a=1, b=1) == {"a1": "A1", "b1": "A2"}


@pytest.mark.parametrize("header", ["Number", "No.", "#", "Module number"])
def test_a_row_counter_is_told_from_the_numbers_in_a_photo(header):
    counted = site_of(f"{header},photo,serial\n1,a,A\n2,b,B\n3,c,C")
    assert serials(counted, a=1, b=1, c=1) == {"a1": "A", "b1": "B", "c1": "C"}
    racks = site_of(f"{header},photo,serial\n2,a,A\n1,a,B\n1,b,C\n2,b,D")
    assert serials(racks, a=2, b=2) == {"a2": "A", "a1": "B", "b1": "C", "b2": "D"}
    assert [row["serial"] for row in place(racks, modules(a=2, b=1)).missing] == ["D"]
    both = place(site_of(f"{header},photo,serial\n1,a,A\n2,b,B\n3,b,C"), modules(a=1, b=3))
    assert list(both.rows) == ["a1"]
    assert f"rows 3, 4: not used, as the column '{header}' counts rows" in both.notes[0]


def test_a_rack_whose_photo_failed_stops_no_report():
    failed = {"image": "a.jpg", "folder": "a", "number": None}
    placed = place(site_of("number,photo,serial\n1,a,A\n2,a,B"), [failed])
    assert (placed.rows["a"]["serial"], placed.missing) == ("A", [{"photo": "a", "serial": "B"}])


@pytest.mark.parametrize("taken", [["S1", "S2"], ["S1"]])
def test_an_absent_photo_is_missing_and_never_its_namesake_in_another_folder(taken):
    site = site_of("photo,serial\nS1/001.jpg,A\nS2/001.jpg,B\nD:\\EL\\s3\\001.jpg,C")
    photos = [{"image": f"el/{one}/001.jpg", "folder": one, "number": 1} for one in taken]
    placed = place(site, photos)
    assert [row["serial"] for row in (*placed.rows.values(), *placed.missing)] == ["A", "B", "C"]
    assert list(placed.rows) == taken


def test_editing_a_rack_leaves_a_row_counter_a_row_counter():
    site = site_of("No.,photo,serial\n1,a,A\n2,b,B\n3,c,C\n4,d,D")
    edited = [
        {"photo": "c.jpg", "line": 9, "number": number, "serial": serial, NUMBER_IS_SURE: True}
        for number, serial in ((1, "E"), (2, "F"))
    ]
    found = serials(replace(site, rows=[*site.rows, *edited]), a=1, b=1, c=2, d=1)
    assert found == {"a1": "A", "b1": "B", "c1": "E", "c2": "F", "d1": "D"}


def test_listed_modules_without_a_photo_are_missing():
    site = site_of("photo,serial,string\na,A,S1\ngone,B,S1\n,C,S2\nolder,A,S1\nn/a,n/a,S3")
    assert place(site, modules(a=1)).missing == [
        {"photo": "gone", "serial": "B", "string": "S1"},
        {"photo": "", "serial": "C", "string": "S2"},
        {"photo": "", "string": "S3"},
    ]


def test_a_date_column_leaves_the_heading_alone():
    table = "photo,serial,date,time\na,A,25/03/2026,2:30 PM\nb,B,25/03/2026,2:30 PM"
    site = site_of(f"Date: 1 April 2026\n{table}")
    assert (site.heading["date"], site.rows[0]["date"]) == ("1 April 2026", "2026-03-25 14:30:00")
    assert site_of(table).heading["date"] == "2026-03-25"


def test_rows_that_an_earlier_release_stored_are_checked_alike():
    rows = [
        {"photo": "a", "serial": "2.10457E+13", "number": 1.0, "date": "25/03/2026", "line": 2},
        {"photo": "b", "serial": "B", "number": 2.0, "date": "04/03/2026", "line": 3},
    ]
    placed = place(Site("site.csv", {}, rows), modules(a=1, b=1)).rows
    assert [(row.get("serial"), row["date"]) for row in placed.values()] == [
        (None, "2026-03-25"),
        ("B", "2026-03-04"),
    ]


def test_what_a_spreadsheet_adds_to_a_table_changes_nothing():
    site = site_of(
        'photo,Inverter serial,position,nameplate\na,I7,1.0,290.5\nb,I7,2.0,"1,200"\nTotal,,,1490.5'
    )
    placed = place(site, modules(a=1, b=1))
    found = [(row.get("serial"), row["position"], row["nameplate"]) for row in placed.rows.values()]
    assert (found, placed.missing) == ([(None, "1", 290.5), (None, "2", 1200)], [])


def test_a_report_has_the_changes_the_notes_and_the_missing_modules(out, caplog):
    site_of("photo,serial,date\nbefore,7,9/3/26\nafter,7,21/3/26\nbypassed,8,soon\n,GONE-9,")
    summary = elnet.report(out, site="site.csv").summary
    assert [grade["count"] for grade in summary["grades"]] == [0, 0, 1, 1]
    changed = pd.read_csv(out / "cells.csv").dropna(subset="change")
    assert changed[["row", "col", "change"]].to_numpy().tolist() == [[3, 7, "dead"]]
    page = (out / "report.html").read_text()
    assert all(words in page and words in caplog.text for words in ("cannot be read as", "GONE-9"))
