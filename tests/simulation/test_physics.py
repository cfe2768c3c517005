"""The simulated cell against what is known."""

from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from elnet.simulation import diode
from elnet.simulation.cells.cell import iv_curve
from elnet.simulation.cells.cracks import open_crack
from elnet.simulation.cells.damage import KINDS, Corrosion, Damage, random_damage
from elnet.simulation.cells.design import CellDesign, random_design
from elnet.simulation.cells.glow import COARSE, FINE, glow
from elnet.simulation.cells.mesh import build_network
from elnet.simulation.cells.network import DARK_TOLERANCE, FRONT, REAR
from elnet.simulation.circuit import Wiring, module_loss

PLAIN = CellDesign()


def watts(curve):
    return (curve * diode.VOLTS).max()


def drawn(kind, seed=0, design=PLAIN):
    return random_damage(design, np.random.default_rng(seed), [kind], 0.7)


@pytest.mark.parametrize("kind", KINDS)
def test_current_is_conserved(kind):
    design = random_design(np.random.default_rng(KINDS.index(kind)))
    network = build_network(design, drawn(kind, design=design), COARSE)
    solved = network.at_current(3.0)
    fed = network.contacts * ((solved.volts, 0) - solved.potentials)
    assert fed[..., FRONT].sum() == pytest.approx(3, rel=1e-6)
    assert fed[..., REAR].sum() == pytest.approx(-3, rel=1e-6)
    junctions = diode.THERMAL_VOLTAGE * np.log(solved.diodes / network.saturation)
    passed = network.areas * (solved.diodes + network.leak * junctions)
    assert passed.sum() == pytest.approx(3, rel=DARK_TOLERANCE)


@pytest.mark.parametrize("damage", [Damage(), Damage(recombination=3), Damage(shunt=0.3)])
@pytest.mark.parametrize("pieces", [1, 2])
def test_a_uniform_cell_is_a_single_diode(damage, pieces):
    design = CellDesign(pieces=pieces, finger_resistance=1e-4, rear_resistance=1e-4)
    forward = diode.VOLTS > -1
    expected = i_from_v(
        diode.VOLTS[forward],
        diode.PHOTOCURRENT,
        diode.SATURATION_CURRENT * damage.recombination,
        diode.SERIES_RESISTANCE,
        1 / (1 / diode.SHUNT_RESISTANCE + 1 / damage.shunt),
        diode.THERMAL_VOLTAGE,
    )
    np.testing.assert_allclose(iv_curve(design, damage)[forward], expected, atol=0.02)


def test_every_sound_design_has_the_power_of_the_usual_cell():
    random = np.random.default_rng(0)
    for design in (random_design(random) for _ in range(6)):
        expected = watts(diode.uniform_curve())
        assert watts(iv_curve(design, Damage())) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kind", ["crack_b", "crack_c", "ribbon", "joints", "corrosion"])
def test_a_finer_mesh_agrees(kind):
    design = CellDesign(pieces=2)
    damage = drawn(kind, design=design)
    usual, finer = (glow(design, damage, 1, (128, 64), rows).light for rows in (FINE, 2 * FINE))
    assert np.abs(usual - finer).mean() < 0.05
    usual, finer = (watts(iv_curve(design, damage, rows)) for rows in (COARSE, 2 * COARSE))
    assert usual == pytest.approx(finer, rel=0.02)


@pytest.mark.parametrize(
    ("damage", "percent"),
    [
        (Damage(cracks=(open_crack((0, 0.02), (1, 0.14)),)), 1.1),
        (Damage(cracks=(open_crack((0, 0.5), (1, 0.5)),), failed_ribbons=(0,)), 34.6),
    ],
    ids=["8 % cut off", "50 % cut off"],
)
def test_one_broken_cell_costs_a_module_what_koentges_found(damage, percent):
    design = CellDesign(busbars=2, finger_resistance=0.08)
    sound = iv_curve(design, Damage())
    curves = np.tile(sound, (6, 10, 1))
    curves[2, 3] = iv_curve(design, damage)
    loss = 100 * module_loss(curves, Wiring.usual(6, 10), sound)
    assert loss == pytest.approx(percent, abs=0.3)


def test_each_level_of_corrosion_costs_more():
    half = replace(PLAIN, pieces=2)
    power = [watts(iv_curve(half, Damage(corrosion=Corrosion(level)))) for level in range(5)]
    assert power[0] == pytest.approx(watts(iv_curve(half, Damage())))
    assert (np.diff(power) < 0).all()


def test_a_low_current_hides_resistance_and_shows_a_shunt():
    def lights(damage):
        return [glow(PLAIN, damage, current, (64, 64), COARSE).light for current in (1, 0.1)]

    full, low = lights(Damage(failed_ribbons=(0,)))
    assert full[:8].mean() < 0.6 < low[:8].mean()
    full, low = lights(Damage(shunt=1))
    assert low.mean() < 0.5 < 0.9 < full.mean()
    full, low = lights(Damage(recombination=2))
    assert [full.mean(), low.mean()] == pytest.approx([0.5, 0.5], abs=0.02)
