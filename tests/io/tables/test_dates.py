from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elnet.io.tables.dates import only_meaning, read_dates


def read(*texts, header=""):
    return [str(only_meaning(one)) for one in read_dates(texts, header)]


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-25", "2026/3/25", "2026.03.25", "2026:03:25", "20260325", "25032026", "46106"),
        *("25/03/2026", "3/25/2026", "25.3.26", "25. 03. 2026", "3/25/26", "25-03-2026"),
        *("25 March 2026", "March 25th, 2026", "25-Mar-26", "25MAR2026", "2026-Mar-25"),
        *("Wednesday, March 25, 2026", "Mi, 25. März 2026", "25 mars 2026", "25 de marzo de 2026"),
        *("25 mrt. 2026", "2026年3月25日", "2026년 3월 25일"),
    ],
)
def test_a_day_is_read_as_people_write_it(text):
    assert read(text) == ["2026-03-25"]


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("3/25/2026 2:05 PM", "14:05:00"),
        ("3/25/2026 12:05:09 a.m.", "00:05:09"),
        ("25 Mar 2026, 12pm", "12:00:00"),
        ("2026-03-25T09:30:00.250+01:00", "09:30:00"),
        ("2026-03-25T09:30:00Z", "09:30:00"),
        ("25.03.2026 um 9:30 Uhr", "09:30:00"),
        ("25/03/2026 à 9h30", "09:30:00"),
        ("2026:03:25 22:10:00", "22:10:00"),
        ("20260325_221000", "22:10:00"),
        ("46106,75", "18:00:00"),
    ],
)
def test_a_time_is_read_with_it(text, clock):
    assert read(text) == [f"2026-03-25 {clock}"]


def test_the_column_or_its_header_settles_day_and_month():
    assert read("04/03/2026", "25/03/2026") == ["2026-03-04", "2026-03-25"]
    assert read("04/03/2026", "03/25/2026", "soon") == ["2026-04-03", "2026-03-25", "None"]
    assert read("04/03/2026", header="Date (MM/DD/YYYY)") == ["2026-04-03"]
    assert read("04.03.2026") == ["2026-03-04"]
    assert read("04.03.2026", "03.25.2026")[0] == "2026-04-03"


@pytest.mark.parametrize("others", [(), ("2026-01-20",), ("25/03/2026", "03/25/2026")])
def test_what_nothing_settles_keeps_both_meanings(others):
    readings = read_dates(["04/03/2026", *others])[0]
    assert set(map(str, readings.values())) == {"2026-03-04", "2026-04-03"}


@pytest.mark.parametrize(
    "text", ["", "spring", "31/02/2026", "March 2026", "2026", "25 jui 2026", "2026-03-25 25:00"]
)
def test_what_is_no_date_has_no_reading(text):
    assert read_dates([text]) == [{}]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.dates(date(2000, 1, 1), date(2050, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%d-%m-%y", "%d%m%Y"]),
)
def test_the_true_day_is_always_among_the_readings(days, form):
    for day, readings in zip(days, read_dates([one.strftime(form) for one in days]), strict=True):
        assert day in {moment.day for moment in readings.values()}
