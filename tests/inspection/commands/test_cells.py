import shutil
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile

import elnet
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe
from tests.support import write_rack

pytestmark = pytest.mark.usefixtures("remembered_photos")


@pytest.fixture(scope="module")
def scene():
    return Recipe(Design(rows=4, cols=9, block=1), Shot(width=900, barrel=0.1, bits=12)).compose()


@pytest.fixture
def photo(scene):
    Path("photos").mkdir()
    cv2.imwrite("photos/a.png", scene.pixels)
    return Path("photos/a.png")


def test_a_batch_goes_on_past_bad_files_and_keeps_namesakes_apart(cli, photo, scene):
    Path("photos/day 2").mkdir()
    cv2.imwrite("photos/day 2/a.png", scene.pixels.T)
    cv2.imwrite("photos/=blank.png", scene.pixels * 0)
    Path("photos/cut.png").write_bytes(photo.read_bytes()[:5000])
    done = cli("cells", "photos", "missing.jpg", "-o", "out", "--workers", 2)
    assert (done.status, done.err.count("error: ")) == (1, 3)
    modules = pd.read_csv("out/modules.csv").set_index("image")
    assert list(modules)[:4] == ["status", "rows", "cols", "message"]
    assert modules.loc[["photos/a.png", "photos/day 2/a.png"], "rows"].tolist() == [4, 9]
    assert "blank" in modules.loc["photos/=blank.png", "message"]

    cells = pd.read_csv("out/cells.csv")
    assert cells["cell"].nunique() == len(cells) == 72
    corners = cells.loc[cells["image"] == "photos/a.png", "x0":"y3"].to_numpy()
    assert np.median(scene.corner_errors(corners.reshape(4, 9, 4, 2))) < 0.01
    assert cv2.imread("out/" + cells["cell"][0], cv2.IMREAD_UNCHANGED).dtype == np.uint16
    assert cv2.imread("out/" + modules.loc["photos/a.png", "overlay"]).shape[2] == 3


def test_each_module_of_a_photo_has_its_number_its_folder_and_its_cells(cli, photo):
    write_rack("photos/rack.png")
    assert "2 photo(s), 3 module(s): 3 ok" in cli("cells", "photos", "-o", "out").out
    modules, cells = pd.read_csv("out/modules.csv"), pd.read_csv("out/cells.csv")
    assert modules[["number", "folder"]].to_numpy().tolist() == [
        [1, "a"],
        [1, "rack.1"],
        [2, "rack.2"],
    ]
    assert cells.groupby(["image", "number"])["cell"].nunique().tolist() == [36, 36, 36]
    assert all(Path("out", name).is_file() for name in (*cells["cell"], *modules["overlay"]))
    assert elnet.cut_cells(["photos"], "out").reused == 2
    shutil.copy(photo, "photos/rack.png")
    assert list(elnet.cut_cells(["photos"], "out").modules["folder"]) == ["a", "rack"]
    assert sorted(path.name for path in Path("out/modules").iterdir()) == ["a", "rack"]


def test_features_say_which_module_they_took():
    found = elnet.measure_features([write_rack("rack.png", 3)])
    assert found.modules["number"].tolist() == found.cells["number"].unique().tolist() == [2]
    assert found.modules["message"][0].startswith("of 3 modules, number 2 was taken")


def test_an_interrupted_batch_resumes(photo):
    for index in range(11):
        shutil.copy(photo, f"photos/{index}.png")
    command = [sys.executable, "-m", "elnet", "cells", "photos", "-o", "out", "--workers", "1"]
    with subprocess.Popen(command) as process:
        while not list(Path("out").glob("modules/*/record.json")) and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert 0 < elnet.cut_cells(["photos"], "out", workers=1).reused < 12
    elnet.cut_cells(["photos/*.png"], "unbroken", workers=1)
    for table in ("modules.csv", "cells.csv"):
        assert Path("out", table).read_text() == Path("unbroken", table).read_text()


def test_results_are_added_to_and_replaced_only_on_request(cli, photo, scene):
    assert cli("cells", "photos", "-o", "photos/out").status == 0
    shutil.copy(photo, "b.png")
    assert len(elnet.cut_cells(["b.png"], "photos/out").modules) == 2
    assert elnet.cut_cells(["photos"], "photos/out").reused == 1
    cv2.imwrite("b.png", scene.pixels.T)
    assert list(elnet.cut_cells(["b.png"], "photos/out").modules["rows"]) == [9, 4]
    assert cli("cells", photo, "-o", "photos/out", "--k1", 0).refused("lens", "--overwrite")
    assert "1 photo(s)" in cli("cells", photo, "-o", "photos/out", "--k1", 0, "--overwrite").out
    Path("cells.csv").write_text("mine")
    assert cli("cells", photo, "-o", ".").refused("cells.csv", "--overwrite")


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (["--rows", "0"], "--rows"),
        (["--corners", "1,2,3"], "eight numbers"),
        (["--corners", "0,0,1,1,2,2,3,3"], "do not outline"),
        (["--k1", "50"], "half diagonal"),
        (["--dark", "nothing.png"], "nothing.png"),
        (["--lens", "photos/a.png"], "lens file"),
    ],
)
def test_wrong_options_stop_the_batch_before_it_starts(cli, photo, options, word):
    assert cli("cells", photo, "-o", "out", *options).refused(word)
    assert not Path("out").exists()


def test_a_lens_is_saved_and_reused(cli, photo):
    cli("cells", photo, "-o", "first", "--save-lens", "camera.json")
    cli("cells", photo, "-o", "second", "--lens", "camera.json")
    saved = elnet.Lens.load("camera.json")
    assert pd.read_csv("second/modules.csv")["k1"][0] == saved.k1 == pytest.approx(0.1, abs=0.03)


def test_dark_frame_and_flat_field_restore_the_photo(scene):
    flat = np.broadcast_to(np.minimum(1, np.linspace(0.4, 1.2, 900)), scene.pixels.shape)
    dark = np.random.default_rng(0).integers(100, 400, flat.shape, dtype=np.uint16)
    tifffile.imwrite("flat.tif", flat.astype(np.float32))
    tifffile.imwrite("dark.tif", dark)
    sensor = elnet.Sensor(Path("dark.tif"), Path("flat.tif"))
    spoilt = np.rint(scene.pixels * flat + dark).astype(np.uint16)
    np.testing.assert_allclose(sensor.correct(spoilt, "a").astype(int), scene.pixels, atol=2)
    with pytest.raises(elnet.InputError, match=r"a: its size is not that of dark\.tif"):
        sensor.correct(spoilt[1:], "a")
