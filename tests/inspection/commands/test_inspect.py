import hashlib
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import elnet
from elnet.features.dead import dead_substrings
from elnet.runtime.shipped_models import BUNDLED, BUNDLED_WEIGHTS, ELPV, LITE0
from tests.support import CHECKOUT, write_photo


def test_the_sample_is_inspected_without_torch():
    script = (
        "import sys, elnet; elnet.inspect([elnet.write_sample('sample.jpg')], 'out');"
        "assert not {'torch', 'hydra'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    module = pd.read_csv("out/modules.csv").iloc[0]
    assert list(module[["status", "rows", "cols", "dead_cells"]]) == ["ok", 6, 10, 1]
    cells = pd.read_csv("out/cells.csv").query("dead == 0")
    alone = elnet.predict(["out/" + cell for cell in cells["cell"]]).table
    is_same = np.isclose(alone["defect_probability"], cells["defect_probability"], atol=0.01)
    assert is_same.mean() > 0.9  # The module has a say in a few.
    assert 0 < cells["predicted"].sum() < 59


def test_help_imports_nothing_heavy():
    script = "import sys, elnet.cli.app; assert not {'numpy', 'pydantic'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_bundled_model_is_small_and_states_its_terms():
    card = elnet.ExportedModel().description.card
    assert BUNDLED.stat().st_size + BUNDLED_WEIGHTS.stat().st_size <= 6_000_000
    assert card.data.startswith("E-SCDD, ELPV, PV-Multi-Defect, openly licensed photos")
    notice = (CHECKOUT / "NOTICE").read_text()
    for words in ("CC BY-NC-SA", "E-SCDD", "PV-Multi-Defect", "no licence stated", "FAU"):
        assert words in card.licence
        assert words in " ".join(notice.split())


def test_a_folder_that_the_elpv_model_began_carries_on_with_it(cli):
    assert (
        hashlib.sha256(ELPV.read_bytes()).hexdigest().startswith("5249918b")
    )  # Folders know it so.
    first, second = (write_photo(name, rows=2, cols=2) for name in ("a.png", "b.png"))
    Path("elpv").mkdir()  # A folder of that name is no model.
    assert cli("inspect", first, "--model", "elpv", "-o", "out").status == 0
    assert "--model elpv" in cli("inspect", second, "-o", "out").err
    cells = pd.read_csv("out/cells.csv")
    assert (len(cells), "mask" in cells) == (8, False)
    alone = elnet.predict(["out/" + cell for cell in cells["cell"]], "elpv").table
    np.testing.assert_allclose(alone["defect_probability"], cells["defect_probability"], atol=1e-4)
    assert cli("inspect", second, "--model", "bundled", "-o", "out").refused("another model")
    assert cli("inspect", second, "-o", "out", "--overwrite").status == 0
    assert "crack_length" in pd.read_csv("out/cells.csv")


def test_a_folder_that_the_earlier_maps_began_carries_on_with_them(cli):
    assert hashlib.sha256(LITE0.read_bytes()).hexdigest().startswith("b96f3a36")
    first, second = (write_photo(name, rows=2, cols=2) for name in ("a.png", "b.png"))
    assert cli("inspect", first, "--model", "bundled-1", "-o", "out").status == 0
    assert "--model bundled-1" in cli("inspect", second, "-o", "out").err
    cells = pd.read_csv("out/cells.csv")
    assert (len(cells), "interconnect_area" in cells) == (8, False)
    assert cli("inspect", second, "--model", "bundled", "-o", "out").refused("another model")


def test_dead_cells_and_substrings_are_reported():
    dead = {(row + 2, col) for row, col in np.ndindex(2, 10)} | {(0, 0)}
    module = elnet.inspect([write_photo("a.png", dead=frozenset(dead))], "out").modules.iloc[0]
    assert (module["dead_cells"], module["dead_substrings"]) == (21, "rows 3–4")
    cells = pd.read_csv("out/cells.csv").query("dead == 1")
    assert set(zip(cells["row"] - 1, cells["col"] - 1, strict=True)) == dead
    assert set(cells["defect_probability"]) == set(cells["inactive_area"]) == {1}


def test_half_of_a_half_cut_substring_can_be_dead():
    dead = np.zeros((20, 6), dtype=bool)
    dead[10:, :2] = dead[:, 4:] = True
    assert dead_substrings(dead, half_cut=True) == ["columns 5–6", "columns 1–2, rows 11–20"]


@pytest.mark.parametrize(
    ("design", "words"),
    [({"cols": 20, "half_cut": True}, "half-cut"), ({"width": 800}, "the model learnt from 300")],
)
def test_unfamiliar_cells_get_a_warning(design, words):
    module = elnet.inspect([write_photo("a.png", **design)], "out", model="elpv").modules.iloc[0]
    assert module["status"] == "warning"
    assert words in module["message"]


def test_half_cells_are_mapped_in_their_own_shape_with_no_warning():
    batch = elnet.inspect([write_photo("a.png", cols=20, half_cut=True)], "out")
    assert batch.modules["status"][0] == "ok"
    cell, mask = (
        Image.open(f"out/{name}") for name in pd.read_csv("out/cells.csv").loc[0, ["cell", "mask"]]
    )
    assert mask.size == cell.size
    assert elnet.ExportedModel().maps([np.float32(cell) / 255])[0].shape == (
        6,
        256,
        pytest.approx(128, abs=1),
    )


@pytest.mark.parametrize(
    "photos", [np.zeros((9, 9)), [np.zeros((9, 9, 3))], Image.new("L", (9, 9))]
)
def test_an_image_in_memory_gets_one_line(photos):
    with pytest.raises(elnet.InputError, match="save an image that is in memory first"):
        elnet.inspect(photos, "out")


def test_the_threshold_can_be_set(cli):
    photo = write_photo("a.png", rows=2, cols=2)
    assert "4 cell(s) flagged" in cli("inspect", photo, "-o", "all", "--threshold", 0).out
    assert "0 cell(s) flagged" in cli("inspect", photo, "-o", "none", "--threshold", 1).out
    assert cli("inspect", photo, "-o", "bad", "--threshold", 50).refused("--threshold")


def test_predict_goes_on_past_a_bad_file_and_ignores_depth(cli, elpv):
    cell = cv2.imread(elpv.rows["path"][0], 0)
    cv2.imwrite("8.png", cell)
    cv2.imwrite("12.tif", cell.astype(np.uint16) * 16)
    Path("broken.png").touch()
    assert cli("predict", ".", "-o", "out.csv").status == 1
    assert np.ptp(pd.read_csv("out.csv")["defect_probability"]) < 0.01  # It rounds to 8 bits.
    assert cli("predict", ".", "-o", "out.csv").refused("--overwrite")


def test_the_bundled_model_holds_up_on_other_cameras(real_data):
    images = real_data / "load-series/images"
    photos = [images / "M404_00.jpg", images / "M404_14.jpg", real_data / "photos/MMEL2.JPG"]
    intact, cracked, mini = elnet.inspect(photos, "out").modules["defective_cells"]
    assert intact <= 3
    assert cracked >= 20
    assert mini == 4
