"""The loss without a baseline, on drawn cells whose answer is known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from elnet.errors import InputError
from elnet.features.darkness import counted_shares, dark_shares
from elnet.power.estimate import Conditions, estimate_loss
from elnet.power.light import PARTS, ModuleLight, measure_light_of_cells
from elnet.power.linear import guess_response
from elnet.simulation.circuit import Wiring, module_loss
from elnet.simulation.diode import uniform_curve

KNOWN = Conditions(current=1, response="linear")


def light_of(parts, gamma=1.0, origin="sensor"):
    """A perfect photo of ``(rows, cols, PARTS)`` linear light, in which a sound cell has 1."""
    levels = (np.sort(parts) / 10) ** (1 / gamma)
    return ModuleLight(levels, max(parts.shape[:2]) > 16, 1.0, 0.0, 0.0, 0.0, 0.0, origin)


def sound(grid=(6, 10)):
    return np.ones((*grid, PARTS))


def with_piece(area, share, grid=(6, 10), cells=np.s_[0, 0]):
    """The rest of the cell takes the current that its piece does not."""
    parts = sound(grid)
    cell = 1 - (1 - share) * (area * PARTS - np.arange(PARTS)).clip(0, 1)
    parts[cells] = cell / cell.mean()
    return parts


def dimmed(cells, level, grid=(6, 10)):
    parts = sound(grid)
    parts[cells] = level
    return parts


def percent(parts, conditions=KNOWN, **options):
    return estimate_loss(light_of(parts), conditions, **options).percent


def drawn_cells(random, grain=0.0, vignetting=0.0):
    """Sixty linear cells with busbars, chamfers and dark edges."""
    y, x = np.abs(np.mgrid[-47.5:48, -47.5:48])
    design = np.where((x + y > 84) | (np.maximum(x, y) > 46), 0.05, 1) * np.where(
        y % 24 < 1, 0.3, 1
    )
    grains = np.kron(random.normal(0, grain, (6, 10, 24, 24)), np.ones((4, 4)))
    cells = design * np.exp(grains + random.normal(0, 0.04, (6, 10, 1, 1)))
    down, across = np.linspace(-0.5, 0.5, 576), np.linspace(-0.86, 0.86, 960)
    radii = down.reshape(6, 1, 96, 1) ** 2 + across.reshape(1, 10, 1, 96) ** 2
    return cells * (1 - vignetting * radii)


def measured(cells):
    pixels = (500 + 20000 * cells).clip(0, 65535).astype(np.uint16)
    return measure_light_of_cells(np.concatenate(pixels), 6, 10, background=500)


@pytest.mark.parametrize(("grain", "vignetting"), [(0, 0), (0.15, 0), (0, 0.5), (0.15, 0.5)])
def test_design_grain_and_shading_cost_about_nothing(grain, vignetting):
    loss = estimate_loss(measured(drawn_cells(np.random.default_rng(0), grain, vignetting)))
    assert loss.low == 0
    assert loss.percent < 0.7
    assert loss.high < 4
    assert not loss.is_dim.any()


@pytest.mark.parametrize("level", [0.0, 0.05])
def test_a_piece_is_measured_through_the_design(level):
    cells = drawn_cells(np.random.default_rng(0), 0.05, 0.3)
    cells[2, 3, :24] *= level
    loss = estimate_loss(measured(cells), KNOWN)
    assert loss.low < percent(with_piece(0.25, level)) < loss.high
    assert np.unravel_index(loss.cell_loss_percent.argmax(), (6, 10)) == (2, 3)


def test_a_fault_that_all_cells_share_is_not_taken_for_design():
    cells = drawn_cells(np.random.default_rng(0))
    cells[..., :20] *= 0.2
    assert estimate_loss(measured(cells), KNOWN).percent > 5


@pytest.mark.parametrize(
    ("grid", "dark", "expected"),
    [
        ((6, 10), np.s_[:0], 0),
        ((6, 20), np.s_[:0], 0),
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
def test_dark_parts_cost_what_their_wiring_says(grid, dark, expected):
    dead = np.zeros(grid, bool)
    dead[dark] = True
    close = pytest.approx(expected, rel=0.04, abs=0.3)
    assert percent(dimmed(dark, 0, grid)) == close
    assert percent(sound(grid), dead=dead) == close


def test_the_half_beside_an_open_one_is_twice_as_bright_and_dims_nothing():
    parts = dimmed(np.s_[:2, :10], 0, (6, 20))
    parts[:2, 10:] = 2
    loss = estimate_loss(light_of(parts), KNOWN)
    assert loss.percent == pytest.approx(34, abs=1)
    assert not loss.is_dim.any()


def test_a_grey_piece_lies_behind_the_resistance_that_its_light_says():
    area, share = 10 / PARTS, 0.3
    lit = 9.7 / (1 - area + area * share)
    ohms = (0.0262 * np.log(1 / share) + 0.0045 * lit * (1 - share)) / (lit * share)
    curves = np.tile(uniform_curve(), (6, 10, 1))
    curves[:2] = (1 - area) * uniform_curve() + area * uniform_curve(ohms)
    expected = 100 * module_loss(curves, Wiring.usual(6, 10))
    parts = with_piece(area, share, cells=np.s_[:2])
    assert percent(parts) == pytest.approx(expected, rel=0.03)
    assert percent(parts, replace(KNOWN, current=0.1)) > 2 * expected


@pytest.mark.parametrize("seed", range(3))
def test_a_piece_costs_more_by_small_steps_as_it_darkens(seed):
    area = np.random.default_rng(seed).uniform(0.1, 0.6)
    shares = np.r_[np.linspace(1, 0.3, 15), np.geomspace(0.27, 0.001, 30)]
    losses = [percent(with_piece(area, share)) for share in shares]
    assert -0.05 < np.diff(losses).min() <= np.diff(losses).max() < 4
    assert np.diff(losses[:15]).max() < 0.3


def test_a_cell_that_is_nearly_all_cut_off_is_no_short():
    losses = [percent(with_piece(area, 0)) for area in np.linspace(0, 0.9, 31)]
    assert -0.05 < np.diff(losses).min() <= np.diff(losses).max() < 4.5
    assert losses[-1] == pytest.approx(34.6, abs=0.3)


@pytest.mark.parametrize("current", [None, 0.1, 1])
def test_dim_cells_cost_more_by_small_steps_and_the_interval_holds_both_causes(current):
    cells = np.unravel_index(np.random.default_rng(1).permutation(60)[:30], (6, 10))
    conditions = replace(KNOWN, current=current)
    levels = np.r_[np.linspace(1, 0.36, 9), np.linspace(0.34, 0, 18)]
    losses = [percent(dimmed(cells, level), conditions) for level in levels]
    assert -0.05 < np.diff(losses).min() <= np.diff(losses).max() < 0.3 * 30  # for each cell
    loss = estimate_loss(light_of(dimmed(cells, 0.3)), conditions)
    assert loss.low < 2.9 < (4.5 if current == 0.1 else 40) < loss.high
    assert loss.is_dim.sum() == 30
    assert loss.dim_causes


@pytest.mark.parametrize("seed", range(5))
def test_more_damage_never_gives_power_and_turning_changes_nothing(seed):
    random = np.random.default_rng(seed)
    grid = [(6, 10), (6, 20), (8, 12)][seed % 3]
    parts, before = sound(grid), 0
    for place in random.permutation(parts[..., 0].size)[:6]:
        piece = with_piece(random.uniform(0, 0.6), random.random() ** 3)[0, 0]
        parts[np.unravel_index(place, grid)] = piece
        loss = estimate_loss(light_of(parts), KNOWN)
        assert 0 <= loss.low <= loss.percent <= loss.high <= 100
        assert loss.percent >= before - 0.05
        before = loss.percent
    assert percent(np.rot90(parts)) == pytest.approx(before, abs=0.02)


@pytest.mark.parametrize(
    ("recombination", "shunt", "cause"), [(3, 1e9, "recombination"), (1, 0.7, "shunted")]
)
def test_a_second_current_tells_why_cells_are_dim(recombination, shunt, cause):
    cells = np.s_[1:4, :7:2]
    high, low = (
        light_of(dimmed(cells, (1 - volts / shunt / (9.7 * current)) / recombination))
        for current, volts in ((1, 0.66), (0.1, 0.55))
    )
    curves = np.tile(uniform_curve(), (6, 10, 1))
    curves[cells] = uniform_curve(0, recombination, min(shunt, 20))
    at_low = replace(KNOWN, current=0.1)
    both = estimate_loss(low, at_low, other=(high.turned(1), KNOWN, 3))
    assert both.percent == pytest.approx(100 * module_loss(curves, Wiring.usual(6, 10)), abs=0.5)
    assert both.percent == estimate_loss(high, KNOWN, other=(low, at_low, 0)).percent
    assert cause in " ".join(both.dim_causes)
    if recombination > 1:
        assert both.high < estimate_loss(high, KNOWN).high / 4


def test_what_is_unknown_is_said_and_widens_the_interval():
    light = light_of(with_piece(0.3, 0.2, cells=np.s_[:2]), 2.2, "camera")
    unknown, known = estimate_loss(light), estimate_loss(light, Conditions(1, 2.2))
    assert unknown.high - unknown.low > 1.3 * (known.high - known.low)
    assert "current" in unknown.assumed[0]
    assert "current" in unknown.would_narrow[0]
    assert not any("current" in sentence for sentence in known.assumed + known.would_narrow)


@pytest.mark.parametrize("gamma", [1, 2.2])
def test_cells_with_dark_pieces_show_the_response(gamma):
    light = light_of(5 * with_piece(0.4, 0.05, cells=np.s_[:2]), gamma, "unknown")
    assert guess_response(replace(light, halo=None)).gamma == pytest.approx(gamma, rel=0.1)


def test_a_colour_jpeg_is_taken_to_have_a_tone_curve(tmp_path):
    cells = np.full((4, 32, 32), 150, np.uint8)
    Image.new("RGB", (8, 8)).save(tmp_path / "a.jpg")
    light = measure_light_of_cells(cells, 2, 2, photo=tmp_path / "a.jpg")
    assert guess_response(light).low > 1.6


def test_a_black_level_and_glare_are_not_light():
    light = light_of(with_piece(0.25, 0))
    expected = estimate_loss(light, KNOWN).percent
    lifted = replace(light, levels=0.2 + 0.8 * light.levels ** (1 / 2.2), black=0.2, halo=0.2)
    assert estimate_loss(lifted, Conditions(1, 2.2, 0.2)).percent == pytest.approx(
        expected, abs=0.1
    )
    veiled = replace(light, levels=light.levels + 0.01, halo=0.004)
    assert estimate_loss(veiled, KNOWN).percent == pytest.approx(expected, abs=1)


def test_ninety_six_cells_are_wired_as_back_contact_ones_unless_told():
    light = light_of(with_piece(0.6, 0, (8, 12)))
    usual = estimate_loss(light, KNOWN)
    assert usual.percent == pytest.approx(11.6, abs=0.5)
    assert "2-4-2" in usual.assumed[0]
    told = estimate_loss(light, replace(KNOWN, wiring=Wiring((2, 2, 2, 2))))
    assert told.percent == pytest.approx(25.8, abs=0.5)
    assert not told.assumed


def test_a_cleared_cell_costs_nothing():
    assert percent(with_piece(0.5, 0, cells=np.s_[1, 2]), cleared=[12]) == 0


@pytest.mark.parametrize("shape", [(1, 1, 9, 9), (1, 2, 60, 30), (6, 10, 20, 20)])
@pytest.mark.parametrize("top", [1, 256])
def test_blank_and_tiny_cells_give_a_number_and_are_stored_exactly(shape, top):
    cells = np.random.default_rng(0).integers(0, top, shape, np.uint8)
    light = measure_light_of_cells(np.concatenate(cells), *shape[:2])
    read = ModuleLight.from_stored(json.loads(json.dumps(light.to_stored(), allow_nan=False)))
    loss = estimate_loss(light)
    assert 0 <= loss.low <= loss.percent <= loss.high <= 100
    assert estimate_loss(read).columns == loss.columns


@pytest.mark.parametrize("given", [{"current": 0}, {"response": "log"}, {"black": -1}])
def test_impossible_conditions_are_refused(given):
    with pytest.raises(InputError, match="give"):
        Conditions(**given)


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
