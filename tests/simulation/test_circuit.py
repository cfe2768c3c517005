"""The shared cell and the module's circuit, against what is known."""

import numpy as np
import pytest
from pvlib.singlediode import bishop88

from elnet.simulation import diode
from elnet.simulation.circuit import Wiring, module_loss


@pytest.mark.parametrize(("resistance", "recombination"), [(0, 1), (0.05, 1), (0, 4)])
def test_a_uniform_cell_matches_pvlib(resistance, recombination):
    amperes, volts, _ = bishop88(
        np.linspace(-19.5, 0.8, 20000),
        diode.PHOTOCURRENT,
        diode.SATURATION_CURRENT * recombination,
        diode.SERIES_RESISTANCE + resistance,
        diode.SHUNT_RESISTANCE,
        diode.THERMAL_VOLTAGE,
        breakdown_factor=diode.BREAKDOWN_FACTOR,
        breakdown_voltage=diode.BREAKDOWN_VOLTAGE,
        breakdown_exp=diode.BREAKDOWN_EXPONENT,
    )
    expected = np.interp(diode.VOLTS, volts, amperes)
    np.testing.assert_allclose(diode.uniform_curve(resistance, recombination), expected, atol=0.02)


@pytest.mark.parametrize(
    ("grid", "cut_off", "percent"),
    [((6, 10), 0.08, 1.1), ((6, 10), 0.5, 34.6), ((12, 8), 0.5, 11.6), ((16, 8), 0.5, 8.7)],
)
def test_one_cell_that_is_partly_cut_off(grid, cut_off, percent):
    curves = np.tile(diode.uniform_curve(), (*grid, 1))
    curves[0, 0] *= 1 - cut_off
    assert 100 * module_loss(curves, Wiring.usual(*grid)) == pytest.approx(percent, abs=0.1)
