import numpy as np
import pytest

from elnet import find_module
from elnet.simulation.cells.cell import simulate_cell
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.circuit import module_loss
from elnet.simulation.diode import SHUNT_RESISTANCE, uniform_curve
from elnet.simulation.modules.field import FAULTS, random_module
from elnet.simulation.modules.module import SimulatedModule
from elnet.simulation.modules.panel import Layout
from elnet.simulation.scenes.module_photos import simulate_module

WHOLE, HALF = CellDesign(), CellDesign(busbars=5, pieces=2)
SIDE = 24


def whole():
    return SimulatedModule.sound(WHOLE, Layout())


def cell_light(module, current=1.0):
    panel = module.lit(current, SIDE, np.random.default_rng(0))
    boxes = np.ceil(panel.corners[:, :, [0, 2]]).astype(int)
    return np.array(
        [[panel.image[y0:y1, x0:x1].mean() for (x0, y0), (x1, y1) in row] for row in boxes]
    )


def test_a_sound_module_loses_nothing_and_a_dead_substring_a_third():
    module = whole()
    assert module.loss() == pytest.approx(0, abs=1e-6)
    module.dead[2:4] = True
    assert module.loss() == pytest.approx(1 / 3, abs=0.01)


def test_the_twin_of_an_open_half_takes_all_the_current():
    module = SimulatedModule.sound(HALF, Layout(6, 20, half_cut=True, backsheet=0))
    module.dead[:2, :10] = True
    light = cell_light(module)
    assert light[:2, :10].max() == 0
    assert light[:2, 10:].mean() / light[2:].mean() == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("recombination", "shunt"), [(3.0, np.inf), (1.0, 0.25)])
def test_an_even_change_costs_what_it_does_a_uniform_cell_and_dims_as_in_the_network(
    recombination, shunt
):
    module, damage = whole(), Damage(recombination=recombination, shunt=shunt)
    module.recombination[:], module.leakage[:] = recombination, 1 / shunt
    curve = uniform_curve(0, recombination, 1 / (1 / shunt + 1 / SHUNT_RESISTANCE))
    uniform = module_loss(np.tile(curve, (6, 10, 1)), module.wiring)
    assert module.loss() == pytest.approx(uniform, abs=0.006)
    dim, sound = (
        simulate_cell(WHOLE, one, np.random.default_rng(0), size=SIDE).light.mean()
        for one in (damage, Damage())
    )
    ratio = cell_light(module).mean() / cell_light(whole()).mean()
    assert ratio == pytest.approx(dim / sound, abs=0.02)


def test_pid_is_worst_at_the_frame_and_shows_best_at_a_low_current():
    module = whole()
    FAULTS["pid"][1](module, np.random.default_rng(1))
    high, low = (cell_light(module, one) / cell_light(whole(), one) for one in (1, 0.1))
    assert low[[0, -1]].mean() < low[2:4, 2:-2].mean()
    assert low.mean() < 0.8 * high.mean()


def test_the_mix_has_every_fault_and_every_kind_of_cell():
    drawn = [random_module(np.random.default_rng(seed)) for seed in range(250)]
    assert {name for _, faults in drawn for name in faults} == set(FAULTS)
    kinds = {(module.design.pieces, module.design.back_contact) for module, _ in drawn}
    assert kinds == {(1, False), (2, False), (3, False), (1, True)}
    assert all(module.wiring.fits(*module.dead.shape) for module, _ in drawn)


def test_another_current_shows_the_same_module_where_the_truth_says():
    high, low = simulate_module(1003, 1.0), simulate_module(1003, 0.1)
    assert (high.loss_percent, high.faults) == (low.loss_percent, low.faults)
    assert np.array_equal(high.corners, low.corners)
    assert not np.array_equal(high.pixels, low.pixels)
    assert high.corner_errors(find_module(high.pixels).corners).max() < 0.1
