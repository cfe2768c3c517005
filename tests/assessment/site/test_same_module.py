"""Synthetic modules: each has its own grain, and is graded by what is drawn on it."""

from pathlib import Path

import cv2
import numpy as np
import pytest

import elnet
from elnet.assessment.changes import State
from elnet.assessment.site.likeness import Pattern, compare
from elnet.assessment.site.same_module import merge
from elnet.io.tables.dates import read_dates
from elnet.reports.pictures.modules import PREVIEW

GRADES = ("good", "major", "critical")
ROWS, COLS, SIDE = 6, 4, 24
SUBSTRING = range(2 * COLS, 4 * COLS)


def photo(name, seed=0, damage="", serial="A1", **said):
    noise = np.random.default_rng(seed).normal(size=(ROWS * SIDE, COLS * SIDE))
    picture = 150 + 40 * cv2.GaussianBlur(noise, (0, 0), 1.5)
    hurt = {"": [], "crack": [5], "dead": SUBSTRING}[damage]
    if damage == "dead":
        picture[2 * SIDE : 4 * SIDE] = 5
    folder = name.replace("/", "-")
    Path("modules", folder).mkdir(parents=True)
    cv2.imwrite(f"modules/{folder}/{PREVIEW}", picture.astype(np.uint8))
    grade = ["", "crack", "dead"].index(damage)
    module = {"image": f"/home/ana/post storm/{name}.jpg", "folder": folder, "serial": serial}
    module |= {"rows": ROWS, "cols": COLS, "grade": GRADES[grade], "dead_substrings": grade == 2}
    labels = [(damage,) if cell in hurt else () for cell in range(ROWS * COLS)]
    return State(module | said, labels, [grade * bool(label) for label in labels])


def merged(*states, dates=()):
    """Return the earlier photo of each later one, and the notes."""
    for state, text, readings in zip(states, dates, read_dates(dates), strict=False):
        state.module["_readings"] = readings if text else None
    result = merge(states, Path(), GRADES)
    assert not any("/home/ana" in note for note in result.notes)
    return {later: one.earlier for later, one in result.changes.items()}, " ".join(result.notes)


@pytest.mark.parametrize(
    "dates",
    [
        ("25/03/2026", "14/11/2025"),
        ("3/25/26 1:00 PM", "3/25/26 11:00 AM"),
        ("01/02/2026", "03/04/2025"),  # Either reading gives this order.
    ],
)
def test_dates_go_before_names_and_a_dead_substring_still_matches(dates):
    assert merged(photo("a", damage="dead"), photo("b"), dates=dates) == ({"a": "b"}, "")


@pytest.mark.parametrize("dates", [("01/02/2026", "02/01/2026"), ("spring", "2026-01-01")])
def test_dates_that_leave_the_order_open_merge_nothing(dates):
    pairs, notes = merged(photo("a"), photo("b"), dates=dates)
    assert not pairs
    assert "leave their order in doubt" in notes


def test_names_do_not_overrule_the_dates_that_are_given():
    dates = ("2026-01-01", "2025-01-01", "")
    assert not merged(photo("a"), photo("b"), photo("c"), dates=dates)[0]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("x_before", "x_after"),
        ("xPreHail", "xPostHail"),
        ("vorher/x", "nachher/x"),
        ("x_initial", "x"),
        ("x9", "x10"),
    ],
)
def test_undated_photos_are_ordered_by_their_names_and_that_is_said(first, second):
    pairs, notes = merged(photo(second, damage="crack"), photo(first))
    assert pairs == {second.replace("/", "-"): first.replace("/", "-")}
    assert f"{first}.jpg, {second}.jpg are taken in that order" in notes


@pytest.mark.parametrize(
    ("damage", "dates"), [("crack", ()), ("dead", ()), ("crack", ("2025-01-01", "2026-01-01"))]
)
def test_damage_that_would_have_healed_still_counts(damage, dates):
    pairs, notes = merged(photo("a", damage=damage), photo("b"), dates=dates)
    assert not pairs
    assert "Damage does not heal" in notes


def test_a_dated_repair_of_a_substring_is_merged_and_said():
    pairs, notes = merged(photo("a", damage="dead"), photo("b"), dates=("2025-01-01", "2026-01-01"))
    assert pairs == {"b": "a"}
    assert "a.jpg is critical" in notes


@pytest.mark.parametrize(
    "serial", ["21045700000000", "2104570000123450", "XY-290M", "JKM400M-54HL4", "TSM-400DE09.08"]
)
def test_a_serial_that_many_modules_share_merges_nothing(serial):
    pairs, notes = merged(photo("a", serial=serial), photo("b", serial=serial))
    assert not pairs
    assert f"Serial {serial}: a.jpg, b.jpg were not merged" in notes


def test_rows_in_other_places_are_other_modules():
    rows = {"a": {"position": "1"}, "b": {"position": "2"}, "c": {"position": "01", "string": "S"}}
    pairs, notes = merged(*(photo(name, **said) for name, said in rows.items()))
    assert pairs == {"c": "a"}
    assert "a.jpg, b.jpg were not merged, as their rows differ" in notes


def test_each_photo_joins_the_module_whose_cells_it_shows():
    pairs, notes = merged(photo("a", 1), photo("b", 2), photo("c", 1), photo("d", 2))
    assert pairs == {"c": "a", "d": "b"}
    assert "a.jpg, b.jpg were not merged, as their cells could not be matched" in notes


def test_a_deleted_picture_is_merged_only_with_dates_and_that_is_said():
    states = photo("a"), photo("b")
    Path("modules/a", PREVIEW).unlink()
    assert not merged(*states)[0]
    pairs, notes = merged(*states, dates=("2025-01-01", "2026-01-01"))
    assert pairs == {"b": "a"}
    assert "by the serial number alone" in notes


def test_a_real_module_matches_itself_once_shattered_and_not_another_of_its_type(real_data):
    def pattern(name):
        module = elnet.find_module(real_data / "load-series/images" / name)
        return Pattern.of(module.rectified, module.rows, module.cols)

    new, shattered, other = map(pattern, ("M408_00.jpg", "M408_18.jpg", "M691_13.jpg"))
    assert (compare(new, shattered).is_same, compare(new, other).is_same) == (True, False)
