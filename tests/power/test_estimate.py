"""The loss without a baseline, on circuits whose answer is known and on drawn cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet.features.darkness import dark_shares
from elnet.power.estimate import counted_shares, estimate_loss


def loss(shape, dead=np.s_[:0], inactive=()):
    flags, shares = np.zeros(shape, bool), np.zeros((*shape, 2))
    flags[dead] = True
    for place, share in inactive:
        shares[place][1] = share
    return list(estimate_loss(shares.reshape(-1, 2), flags, max(shape) > 12).values())


@pytest.mark.parametrize(
    ("shape", "dead", "expected"),
    [
        ((6, 10), np.s_[:0], 0),
        ((6, 10), np.s_[2:4], 33.3),
        ((10, 6), np.s_[:, :4], 66.7),
        ((6, 10), np.s_[3, 3], 100 / 60),
        ((6, 20), np.s_[:2], 33.3),
        # The other half cannot carry the module's current, so its diode takes over.
        ((6, 20), np.s_[:2, :10], 34),
        ((20, 6), np.s_[10:, 4:], 34),
        # Half of every substring: the module runs at half its current.
        ((6, 20), np.s_[:, :10], 50),
    ],
)
def test_dead_parts_cost_what_their_wiring_says(shape, dead, expected):
    estimate, low, high = loss(shape, dead)
    assert estimate == pytest.approx(expected, abs=0.02 * expected)
    assert low <= estimate < high <= low + 3.01


def test_a_cell_costs_little_until_it_limits_its_string_and_never_more_than_that_string():
    small, large, whole = (loss((6, 10), inactive=[((0, 0), one)])[0] for one in (0.03, 0.25, 1))
    assert small < 0.3
    assert 10 < large < whole == pytest.approx(34.5, abs=0.5)
    assert loss((6, 20), inactive=[((0, 0), 0.25)])[0] < 0.6 * large


@given(st.lists(st.tuples(st.integers(0, 59), st.floats(0, 0.5)), max_size=6), st.booleans())
def test_more_damage_never_gives_power_and_turning_changes_nothing(damage, is_cut):
    shape = (6, 20) if is_cut else (6, 10)
    cells = [(np.unravel_index(index, shape), share) for index, share in dict(damage).items()]
    estimate, low, high = loss(shape, inactive=cells)
    assert 0 <= low <= estimate <= high <= 100
    assert loss(shape, inactive=cells[1:])[0] <= estimate + 0.02
    turned = [(place[::-1], share) for place, share in cells]
    assert loss(shape[::-1], inactive=turned)[0] == pytest.approx(estimate, abs=0.02)


def test_dark_areas_are_measured_apart_from_busbars_shading_and_grain():
    cells = np.linspace(60, 200, 12)[:, None, None] * np.ones((12, 96, 96))
    cells[:, 46:50] *= 0.2
    cells[0, :, 20:44] *= 0.5
    cells[1, :, 20:32] *= 0.1
    shares = dark_shares(cells + 10, background=10)
    expected = np.zeros((12, 2))
    expected[[0, 1], [0, 1]] = 24 / 88, 12 / 88
    np.testing.assert_allclose(shares, expected, atol=0.01)
    counted = counted_shares(shares + 0.05, np.arange(12) == 1)
    np.testing.assert_allclose(counted[1], expected[1], atol=0.01)
    assert not counted[0].any()
