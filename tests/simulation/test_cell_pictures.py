"""Simulated cells' pictures and masks, alone and over a real cell."""

from itertools import islice

import numpy as np
import pytest

from elnet.features.busbars import find_busbars
from elnet.maps.truth import MARKED
from elnet.simulation.cells.canvas import Canvas
from elnet.simulation.cells.cell import simulate_cell, training_cells
from elnet.simulation.cells.cracks import Crack, open_crack
from elnet.simulation.cells.damage import KINDS, Corrosion, Damage, random_damage
from elnet.simulation.cells.design import CellDesign, random_design
from elnet.simulation.cells.overlay import fault_over

PLAIN = CellDesign()


def simulated(damage, design=PLAIN):
    return simulate_cell(design, damage, np.random.default_rng(0))


def marked(cell):
    return {name for name, mask in cell.masks.items() if mask.any()} - {"busbar"}


@pytest.mark.parametrize("kind", KINDS)
def test_any_fault_on_any_design_gives_a_picture(kind):
    random = np.random.default_rng([1, KINDS.index(kind)])
    for size, severity, current in ((24, 0, 1), (101, 1, 0.1)):
        design = random_design(random)
        damage = random_damage(design, random, [kind], severity)
        cell = simulate_cell(design, damage, random, current, size)
        assert cell.light.dtype == np.float32
        assert 0 <= cell.light.min() <= cell.light.max() < np.inf
        assert {one.shape for one in (cell.light, *cell.masks.values())} == {design.shape(size)}


def test_a_sound_cell_has_a_light_of_about_one_and_its_busbars_where_they_are_marked():
    cell = simulated(Damage(), CellDesign(busbars=4, poly=True))
    assert not marked(cell)
    assert np.median(cell.light) == pytest.approx(1, abs=0.1)
    centres = np.array(find_busbars(cell.light).centres)
    assert len(centres) == 4
    assert cell.masks["busbar"][(centres * 256).astype(int), 128].all()


@pytest.mark.parametrize(
    ("damage", "name"),
    [
        (Damage(failed_ribbons=(0,)), "interconnect"),
        (Damage(joints=((1,) * 3 + (0,) * 9,) * 3), "interconnect"),
        (Damage(corrosion=Corrosion(4)), "corrosion"),
        (Damage(broken_fingers=((40, 0.15),)), "finger"),
    ],
)
def test_a_dark_area_is_marked_by_its_cause_alone(damage, name):
    cell = simulated(damage)
    left, mask = cell.light / simulated(Damage()).light.clip(1e-3), cell.masks[name]
    assert marked(cell) == {name}
    assert np.median(left[mask]) < 0.8 * np.median(left[~mask])


def test_a_crack_cuts_off_only_what_no_busbar_reaches():
    outer, inner = (simulated(Damage(cracks=(open_crack((0, y), (1, y)),))) for y in (0.1, 0.33))
    assert outer.masks["inactive"].mean() == pytest.approx(0.1, abs=0.01)
    assert outer.light[:20].mean() < 0.02
    assert marked(inner) == {"crack"}


@pytest.mark.parametrize("end", [(0.9, 0.3), (0.7, 0.9), (0.1, 0.9), (0.8, 0.6)])
def test_a_hairline_is_marked_two_to_three_pixels_wide(end):
    path = open_crack((0.1, 0.3), end).path
    cell = simulated(Damage(cracks=(Crack(path, np.zeros(len(path)), 0),)))
    mask = cell.masks["crack"]
    assert 2 <= mask.sum() / (256 * np.linalg.norm(path[-1] - path[0])) <= 3.05
    assert (cell.light / simulated(Damage()).light.clip(1e-3))[mask].mean() < 0.85


def test_training_cells_follow_the_seed_and_never_repeat():
    first, again = (list(islice(training_cells(np.random.default_rng(3), 64), 5)) for _ in "ab")
    assert [one.light.tobytes() for one in first] == [one.light.tobytes() for one in again]
    assert len({one.light.tobytes() for one in first}) == 5


def test_a_fault_over_a_real_cell_follows_its_busbars():
    busbars = (0.2, 0.8)
    fault = fault_over((200, 200), busbars, "corrosion", np.random.default_rng(0))
    rows = np.argwhere(fault.masks["corrosion"])[:, :1] / 200
    assert np.median(np.abs(rows - busbars).min(axis=1)) < 0.06
    assert fault.light[fault.masks["corrosion"]].mean() < 0.8


@pytest.mark.parametrize("shape", [(12, 12), (64, 128), (128, 40)])
def test_a_canvas_gets_only_faults_that_its_classes_can_name(shape):
    for seed in range(4):
        canvas = Canvas(np.full(shape, 0.5, np.float32), np.zeros((*shape, 1), np.uint8), ["crack"])
        canvas.damage(np.random.default_rng(seed))
        assert (canvas.truth == MARKED).any()
        assert np.median(canvas.image) == pytest.approx(0.5, abs=0.05)
        assert np.percentile(canvas.image, 2) > 0.2 or min(shape) < 40


def test_a_stocked_fault_is_moved_onto_busbars_that_are_not_evenly_spread():
    for seed in range(3):
        fault = fault_over((128, 128), (0.1, 0.5, 0.9), "ribbon", np.random.default_rng(seed))
        dimmest = fault.light.mean(axis=1).argmin()
        assert fault.masks["interconnect"][dimmest].all()
        assert not fault.masks["interconnect"][[13, 64, 115]].all()
