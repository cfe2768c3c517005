from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.pvsystem import i_from_v, singlediode

import elnet
from elnet.errors import InputError
from elnet.power.series import read_series

# Photocurrent, saturation current, Rs, Rsh and thermal voltage of a 60-cell module.
DIODE = (9.0, 2e-9, 0.4, 300.0, 1.7)


def series(*lines, encoding="utf-8"):
    Path("table.csv").write_text("\n".join(lines), encoding)
    return read_series(Path("table.csv")).rows


def write_curve(path, diode=DIODE, points=200):
    voltage = np.linspace(0, singlediode(*diode)["v_oc"], points)
    curve = pd.DataFrame({"U [V]": voltage, "I [mA]": 1000 * i_from_v(voltage, *diode)})
    curve.to_csv(path, sep=";", decimal=",", index=False)


def test_units_decimal_commas_and_dates():
    rows = series(
        "Messreihe Mai",
        "Image;Module;Step;Pmp [kW];Rs (mΩ)",
        "b.jpg;007;01.02.2024;0,25;410,5",
        "",
        "a.jpg;007;15.01.2024;0,3;400",
        encoding="utf-16",
    )
    assert rows[["pmp", "rs"]].to_numpy().ravel() == pytest.approx([250, 0.4105, 300, 0.4])
    assert (list(rows["is_baseline"]), set(rows["module"])) == ([False, True], {"007"})


@given(st.permutations(["baseline", "500 h", "1000 h", "2000h"]))
def test_steps_are_ordered_by_value_not_by_spelling(steps):
    rows = series("image,module,step", *(f"a.jpg,A,{step}" for step in steps))
    assert list(rows.sort_values("time")["step"]) == ["baseline", "500 h", "1000 h", "2000h"]


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (["01/02/2024", "02/01/2024"], "day/month or month/day"),
        (["0", "1", "1.0"], "rows 3, 4: step 1 of module A is repeated"),
        (["0", "1", "later"], "row 4"),
    ],
)
def test_unclear_steps_are_named(steps, words):
    with pytest.raises(InputError, match=words):
        series("image,module,step", *(f"a.jpg,A,{step}" for step in steps))


@given(st.floats(0.2, 1.2), st.integers(60, 3000))
def test_a_curve_gives_back_its_diodes_values(rs, points):
    diode = (*DIODE[:2], rs, *DIODE[3:])
    write_curve("iv.csv", diode, points)
    found, true = elnet.read_iv_curve("iv.csv"), singlediode(*diode)
    for name in ("isc", "voc", "pmp", "imp", "vmp"):
        assert found[name] == pytest.approx(true[f"{name[0]}_{name[1:]}"], rel=0.015)
    assert found["ff"] == pytest.approx(true["p_mp"] / true["i_sc"] / true["v_oc"], rel=0.01)
    assert (found["rs"], found["rsh"]) == pytest.approx((rs, 300), rel=0.1)


def test_a_row_may_name_a_curve(caplog):
    write_curve("iv.csv")
    rows = series("image,module,step,pmp,iv", "a,A,0,,iv.csv", "b,A,1,200,iv.csv", "c,A,2,,no.csv")
    expected = [singlediode(*DIODE)["p_mp"], 200, np.nan]
    assert list(rows["pmp"]) == pytest.approx(expected, rel=0.01, nan_ok=True)
    assert "row 4" in caplog.text


def test_real_curves(real_data):
    paths = sorted((real_data / "iv-curves").glob("*.csv"))
    before, after = map(elnet.read_iv_curve, paths)
    peaks = [pd.read_csv(path)["Power"].max() for path in paths]
    assert [before["pmp"], after["pmp"]] == pytest.approx(peaks, rel=0.005)
    assert 0 < before["rs"] < after["rs"]


@pytest.mark.parametrize(
    ("steps", "hours"),
    [
        (["500 h", "1,000 h", "1,500 h"], [500, 1000, 1500]),
        (["0", "1.000", "12.000"], [0, 1000, 12000]),
        (["24", "1 000", "1'200", "1,000,000"], [24, 1000, 1200, 1e6]),
        (["168 h", "504 h", "1,008 h"], [168, 504, 1008]),
        (["0,5", "1,000", "2,250"], [0.5, 1, 2.25]),
        (["1", "1.125", "2"], [1, 1.125, 2]),
    ],
)
def test_steps_may_set_their_thousands_apart(steps, hours):
    rows = series("image;module;step", *(f"a.jpg;A;{step}" for step in steps))
    assert list(rows["time"]) == hours


def test_a_step_that_could_be_either_is_asked_about():
    with pytest.raises(InputError, match="thousands or decimals"):
        series("image;module;step", "a;A;24", "a;A;1,008")


@pytest.mark.parametrize(
    "header",
    [
        ["image,module,step,Pmp_kW,Rs_mOhm"],
        ["image,module,step,Pmp / kW,Rs in mΩ"],
        ["image,module,step,Pmp,Rs", ",,h,kW,mΩ"],
        ["image,module,step,Pmp,Rs", "-,-,[h],[kWp],[mohm]"],
    ],
)
def test_units_count_wherever_they_stand(header):
    rows = series(*header, "a,A,0,0.3,400")
    assert rows[["pmp", "rs"]].to_numpy().tolist() == [[300, 0.4]]


@pytest.mark.parametrize(
    "column", ["Pmp (%)", "Rs [Ω·cm²]", "Rs_ohm_cm2", "Pmp (mW/cm2)", "Pmp (V)"]
)
def test_another_quantity_is_not_taken_for_watts_or_ohms(column):
    with pytest.raises(InputError, match="cannot be turned into"):
        series(f"image,module,step,{column}", "a,A,0,3")


def curve_lines(diode=DIODE, points=100, form="{:.5f},{:.5f}"):
    voltage = np.linspace(0, singlediode(*diode)["v_oc"], points)
    return [form.format(*point) for point in zip(voltage, i_from_v(voltage, *diode), strict=True)]


def read_curve(*lines):
    Path("iv.csv").write_text("\n".join(lines))
    return elnet.read_iv_curve("iv.csv")


@pytest.mark.parametrize(
    ("above", "form", "below"),
    [
        ([*["Setting:,1"] * 300, " Voltage:, Current:"], "{:.5f},{:.5f}", ["Ref Cell:", "9,9"]),
        ([*["Setting,1"] * 300, "U\tI", "V\tA"], "{:.5f}\t{:.5f}", ["Pmax\t250"]),
        (["Umeas[V];Imeas[A];Ucorr[V];Icorr[A]"], "1;1;{:.5f};{:.5f}", []),
        (["voltage_v,current_a"], "{:.5f},{:.5f}", ["", "End of file"]),
        (["# Flasher 3", "U [V]   I [A]"], "  {:.5f}   {:.5f}", []),
    ],
)
def test_a_curve_is_found_amid_what_tracers_write(above, form, below):
    assert read_curve(*above, *curve_lines(form=form), *below) == read_curve("V,I", *curve_lines())


@pytest.mark.parametrize("between", [[], ["V,I"]])
@pytest.mark.parametrize("direction", [1, -1])
def test_two_sweeps_are_never_mixed(between, direction, caplog):
    with pytest.raises(InputError, match="holds 2 sweeps"):
        read_curve("V,I", *curve_lines(), *between, *curve_lines((5.0, *DIODE[1:]))[::direction])
    twice = read_curve("V,I", *curve_lines(), *between, *curve_lines()[::direction])
    assert twice["pmp"] == pytest.approx(singlediode(*DIODE)["p_mp"], abs=0.3)
    assert "2 sweeps that agree" in caplog.text


@pytest.mark.parametrize("points", range(12, 17))
def test_a_coarse_curve_is_interpolated_and_says_so(points, caplog):
    found = read_curve("V,I", *curve_lines(points=points))
    assert found["pmp"] == pytest.approx(singlediode(*DIODE)["p_mp"], abs=0.5)
    assert "Pmp is interpolated" in caplog.text


def test_what_is_no_curve_in_volts_and_amperes_is_named():
    with pytest.raises(InputError, match="is in mA/cm2"):
        read_curve("Voltage (V),Current (mA/cm2)", *curve_lines())
    with pytest.raises(InputError, match="Sinton"):
        elnet.read_iv_curve("flash.MFR")
