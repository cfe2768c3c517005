"""Each measure, on drawn cells whose answer is known."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet.maps.measures import BusbarLines, decide, measure, measured_by
from elnet.tasks.task import Legend

CLASSES = ("crack", "inactive", "finger", "corrosion", "busbar")
LEGEND = Legend(CLASSES, ("crack", "inactive", "corrosion"))


class Drawn:
    """A cell with level busbars at a quarter and three quarters of its height."""

    def __init__(self, height=256, width=256, busbars=(0.25, 0.75)):
        self.image = np.full((height, width), 0.6, dtype=np.float32)
        self.planes = dict(zip(CLASSES, np.zeros((5, height, width), dtype=np.uint8), strict=True))
        for share in busbars:
            self.line("busbar", (0, share * height), (width, share * height))

    def line(self, name, *points):
        for canvas, value in ((self.planes[name], 1), (self.image, 0.3)):
            cv2.polylines(canvas, [np.round(points).astype(np.int32)], False, value, 2)
        return self

    def area(self, name, light, *corners):
        for canvas, value in ((self.planes.get(name), 1), (self.image, 0.6 * light)):
            if canvas is not None:
                cv2.fillPoly(canvas, [np.array(corners)], value)
        return self

    def measures(self, turns=0, legend=LEGEND):
        maps = np.ascontiguousarray(np.rot90(list(self.planes.values()), turns, (1, 2)))
        found = decide(maps.astype(np.float32), legend)
        return measure(np.rot90(self.image, turns), found, legend, BusbarLines.of(found[4]))


def test_a_sound_cell_has_nothing():
    assert list(vars(Drawn().measures()).values()) == [0, 0, 0, 0, 0, "", None]


@given(st.floats(0, np.pi), st.integers(60, 220))
def test_a_straight_crack_has_its_length_at_any_angle(angle, length):
    half = length / 2 * np.array([np.cos(angle), np.sin(angle)])
    found = Drawn().line("crack", 128 - half, 128 + half).measures()
    assert found.crack_length == pytest.approx(length / 256, abs=0.015)


def test_forks_and_loops_count_once():
    angles = np.linspace(0, 2 * np.pi, 100)
    ring = Drawn().line("crack", *(128 + 50 * np.column_stack([np.cos(angles), np.sin(angles)])))
    assert ring.measures().crack_length == pytest.approx(2 * np.pi * 50 / 256, rel=0.03)
    cross = Drawn().line("crack", (28, 128), (228, 128)).line("crack", (128, 78), (128, 178))
    assert cross.measures().crack_length == pytest.approx(300 / 256, rel=0.03)


def test_a_half_cell_is_measured_by_its_long_side():
    found = Drawn(width=128).line("crack", (0, 32), (127, 32)).measures()
    assert (found.crack_length, found.isolated_area) == pytest.approx((0.5, 1 / 8), abs=0.012)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(
    ("cracks", "share"),
    [
        ([[(0, 32), (255, 32)]], 1 / 8),
        ([[(0, 32), (127, 32)]], 1 / 16),
        ([[(0, 60), (120, 0)]], 60 * 120 / 2 / 256**2),
        ([[(0, 128), (255, 128)]], 0),
        ([[(100, 0), (100, 255)]], 0),
        ([[(0, 96), (255, 96)], [(0, 160), (255, 160)]], 61 / 256),
    ],
    ids=["strip", "half a strip", "corner", "between busbars", "along a finger", "band"],
)
def test_cracks_cut_off_what_no_finger_joins_to_a_busbar(cracks, share, turns):
    cell = Drawn()
    for crack in cracks:
        cell.line("crack", *crack)
    assert cell.measures(turns).isolated_area == pytest.approx(share, abs=0.008)


def test_with_no_busbars_the_isolated_area_is_unknown():
    assert Drawn(busbars=()).line("crack", (0, 32), (255, 32)).measures().isolated_area is None


def test_areas_are_shares_and_fingers_are_counted_without_specks():
    cell = Drawn().area("inactive", 0.1, (0, 0), (63, 0), (63, 31), (0, 31))
    cell.area("corrosion", 0.5, (0, 176), (255, 176), (255, 207), (0, 207))
    for x in (80, 100, 200):
        cell.line("finger", (x, 70), (x, 120))
    cell.planes["finger"][150:152, 30:32] = cell.planes["crack"][:4] = 1
    found = cell.measures()
    assert (found.inactive_area, found.corrosion_area) == pytest.approx((1 / 32, 1 / 8), abs=1e-3)
    assert (found.fingers, found.crack_mode) == (3, "C")
    assert found.crack_length == 0


@pytest.mark.parametrize(("last_row", "share"), [(63, 0.25), (20, 0)])
def test_a_failed_interconnect_is_measured_unless_it_is_only_a_spot(last_row, share):
    legend = Legend(("crack", "inactive", "finger", "interconnect", "busbar"), ("interconnect",))
    right = 255 if share else 13
    cell = Drawn().area("corrosion", 0.5, (0, 0), (right, 0), (right, last_row), (0, last_row))
    found = cell.measures(legend=legend)
    assert (found.interconnect_area, found.corrosion_area) == (share, None)
    assert set(measured_by(legend)) - set(measured_by(LEGEND)) == {"interconnect_area"}


def test_a_dead_cell_has_no_crack_mode():
    dead = Drawn().area("inactive", 0.1, (0, 0), (255, 0), (255, 255), (0, 255)).measures()
    assert (dead.inactive_area, dead.isolated_area, dead.crack_mode) == (1, 0, "")


@pytest.mark.parametrize("noise", [0, 0.04])
@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(
    ("mapped", "light", "mode"),
    [(None, 1, "A"), (None, 0.7, "B"), (None, 0.45, "B"), (None, 0.1, "C"), ("inactive", 0.1, "C")],
)
def test_the_mode_follows_the_light_behind_the_crack(mapped, light, mode, turns, noise):
    cell = Drawn().area(mapped, light, (0, 0), (150, 0), (0, 55)).line("crack", (0, 55), (150, 0))
    cell.image += np.random.default_rng(0).normal(0, noise, cell.image.shape)
    assert cell.measures(turns).crack_mode == mode


def test_a_model_of_mantels_classes_names_the_mode_and_leaves_other_measures_empty():
    classes = ("Crack A", "Crack B", "Finger Failure", "Crack C", "scuff")
    cell = Drawn().line("crack", (20, 20), (90, 40)).line("inactive", (20, 120), (90, 140))
    found = cell.measures(legend=Legend(classes, classes))
    assert (found.crack_mode, found.inactive_area, found.fingers) == ("B", None, 0)


def test_a_faint_patch_is_kept_only_as_part_of_a_sure_one_or_of_a_harmless_class():
    maps = np.zeros((5, 256, 256), dtype=np.float32)
    maps[[0, 2], 50, 50:150] = maps[0, 100, 50:150] = 0.6
    maps[0, 100, 50] = 0.95
    assert decide(maps, LEGEND, 0.9).sum(axis=(1, 2)).tolist() == [100, 0, 100, 0, 0]
