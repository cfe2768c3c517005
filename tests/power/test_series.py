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
