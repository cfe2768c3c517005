import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elnet
from elnet.io.images.pixels import read_pixels, write_image
from tests.support import write_photo

STEPS = 4


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three composed modules, which lose 5 % of their power with each cell that dies."""
    folder, rows = tmp_path_factory.mktemp("study"), []
    for module, block, pmp in (("A", 1255, 300), ("B", 1375, 280), ("<i>C", 1495, 260)):
        for step in range(STEPS):
            dead = frozenset([(1, 1), (2, 2), (1, 3)][:step])
            name = f"{module[-1]}_{step}.png"
            write_photo(folder / name, 900, rows=4, cols=5, block=block, dead=dead)
            rows.append((name, module, "X", step, pmp * (1 - 0.05 * step), 0.4 + 0.02 * step))
    table = pd.DataFrame(rows, columns=["image", "module", "brand", "step", "pmp", "rs"])
    table.to_csv(folder / "table.csv", index=False)
    elnet.fit_power(folder / "table.csv", folder / "fit", measuring=elnet.Measuring(workers=1))
    return folder


@pytest.fixture
def measured(study):
    """The study's table with its features, which need no photos."""
    return pd.read_csv(study / "fit/features.csv")


def saved(table):
    table.to_csv("table.csv", index=False)
    return "table.csv"


def test_the_default_is_scored_beside_the_papers_models_and_the_mean(study, page):
    scores = pd.read_csv(study / "fit/scores.csv").set_index(["target", "folds", "model"])
    by_module = scores.sort_index().loc["pmp", "by module"]
    assert by_module["mae"]["default"] < 3 < by_module["mae"]["training mean"]
    assert set(scores["rows"]) == {3 * (STEPS - 1)}
    assert {("pmp", "mixed", "cubic in f_fdp"), ("rs", "mixed", "quadratic in f_med")} < set(
        scores.index
    )
    page.goto((study / "fit/report.html").as_uri())
    assert page.locator("img").count() >= 4
    assert page.locator("i").count() == 0


def test_a_held_out_modules_power_does_not_reach_its_prediction(study, measured):
    measured.loc[(measured["module"] == "B") & (measured["step"] > 0), "pmp"] *= 0.5
    elnet.fit_power(saved(measured), "fit")
    before, after = (
        pd.read_csv(f"{folder}/predictions.csv").query("module == 'B'")
        for folder in (study / "fit", "fit")
    )
    columns = ["predicted", "low", "high"]
    np.testing.assert_allclose(before[columns], after[columns], rtol=1e-4)


def test_only_baselines_need_measuring_and_doubts_are_voiced(study, cli):
    write_image(Path("dim.png"), read_pixels(study / "A_2.png") // 3)
    dead = frozenset(np.ndindex(2, 4))
    write_photo("wreck.png", 900, rows=4, cols=5, dead=frozenset((r + 1, c) for r, c in dead))
    images = [study / "A_0.png", study / "A_2.png", "dim.png", "wreck.png", "absent.png"]
    table = pd.DataFrame({"image": images, "module": "A", "step": range(5)})
    table.loc[0, ["pmp", "rs"]] = 100, 0.5
    assert cli("power", "predict", study / "fit", saved(table), "-o", "out.csv").status == 1
    found = pd.read_csv("out.csv").fillna({"warning": ""})
    assert list(found["pmp_predicted"][:3]) == pytest.approx([100, 90, 90], abs=1.5)
    assert found["rs_predicted"][1] == pytest.approx(0.55, abs=0.02)
    assert found["pmp_low"][1] < found["pmp_predicted"][1] < found["pmp_high"][1]
    assert "exposure" not in found["warning"][1]
    assert "exposure" in found["warning"][2]
    assert "extrapolating" in found["warning"][3]
    assert np.isnan(found["pmp_predicted"][4])


def test_features_are_written_per_photo_and_per_cell(study, cli):
    assert cli("features", study / "A_1.png", "-o", "f.csv").status == 0
    photo = pd.read_csv("f.csv").iloc[0]
    assert len(pd.read_csv("f_cells.csv")) == 20
    assert photo[["f_bbcr", "darkened_area"]].isna().all()
    assert "no corrosion model given" in photo["reasons"]
    assert cli("features", study / "A_1.png", "-o", "f.csv").refused("--overwrite")


def test_a_brands_baselines_are_averaged(measured):
    elnet.fit_power(saved(measured), "fit", normalise="brand")
    measured.loc[measured["step"] > 0, "pmp"] = np.nan
    found = elnet.predict_power("fit", saved(measured)).table
    assert np.ptp(found["pmp_predicted"][found["step"] == "1"]) < 10


def test_an_inspection_shows_the_loss(study, cli, page):
    options = ["--power-model", study / "fit", "--baselines", study / "table.csv"]
    stranger = write_photo("Z.png", rows=2, cols=2)
    assert cli("inspect", study / "B_2.png", stranger, "-o", "out", *options).status == 0
    known, unknown = pd.read_csv("out/modules.csv").to_dict("records")
    assert known["pmp_loss_percent"] == pytest.approx(10, abs=1.5)
    assert "no baseline" in unknown["power_warning"]
    page.goto(Path("out/report.html").absolute().as_uri())
    assert f"{known['pmp_loss_percent']:.1f}" in page.text_content("#modules")
    assert "no baseline" in page.inner_text("#warnings")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda table: table.drop(index=STEPS), "module B has no baseline"),
        (lambda table: table.assign(pmp=table["pmp"].mask(table.index == 0)), "has no pmp"),
        (lambda table: table.replace({"step": {2: 1}}), "is repeated"),
        (lambda table: table.assign(f_fdp=table["f_fdp"] * table["step"]), "f_fdp is zero"),
        (lambda table: table[:3], "too few rows"),
        (lambda table: table.drop(columns=["pmp", "rs"]), "no pmp, rs or iv"),
    ],
)
def test_a_bad_table_gets_one_line(measured, cli, spoil, words):
    assert cli("power", "fit", saved(spoil(measured)), "-o", "fit").refused("table.csv", words)
    assert not Path("fit").exists()


@pytest.mark.parametrize(
    ("change", "words"), [({"format_version": 99}, "upgrade elnet"), ({"targets": 1}, "damaged")]
)
def test_a_bad_model_gets_one_line(study, cli, change, words):
    stored = json.loads((study / "fit/model.json").read_text())
    Path("model.json").write_text(json.dumps(stored | change))
    assert cli("power", "predict", ".", study / "table.csv", "-o", "out.csv").refused(words)


def test_real_modules_are_predicted_better_than_by_the_mean(real_data):
    table = pd.read_csv(real_data / "load-series/measurements.csv").query("step % 5 == 0")
    table["image"] = [real_data / "load-series" / name for name in table["image"]]
    scores = elnet.fit_power(saved(table), "fit").scores.query("folds == 'by module'")
    errors = scores.set_index("model")["mae"]
    assert errors["default"] < errors["training mean"] / 2
