import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import pandas as pd
import pytest
import tifffile

import elnet
from elnet.io.locks import locked
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe
from tests.support import CHECKOUT, QUICK

pytestmark = pytest.mark.usefixtures("remembered_photos")
HOLDER = """
import os, pathlib, time
from elnet.io.locks import locked
with locked(pathlib.Path("out")):
    worker = os.fork()
    if worker:
        print(worker, flush=True)
    time.sleep(60)
"""


@pytest.fixture(scope="module")
def pixels():
    return Recipe(Design(rows=3, cols=4, block=1), Shot(width=700)).compose().pixels


@pytest.fixture(autouse=True)
def _photos(pixels, _work_in_scratch):
    Path("photos").mkdir()
    cv2.imwrite("photos/a.png", pixels)
    cv2.imwrite("photos/b.png", pixels[::-1])


def images(table):
    return sorted(set(pd.read_csv(f"out/{table}.csv")["image"]))


def test_the_results_of_another_batch_are_no_photos_and_skipped_files_are_named(cli):
    elnet.inspect(["."], "first")
    elnet.segment(["first/modules/a/cells"], "segmented")
    for name in ("phone.HEIC", "notes.txt", "Thumbs.db"):
        Path("photos", name).touch()
    done = cli("cells", ".", "**/*.png", "-o", "out")
    assert images("modules") == ["photos/a.png", "photos/b.png"]
    assert "warning: .: skipped phone.HEIC" in done.err
    assert "no image: notes.txt\n" in done.err


def test_moved_and_renamed_photos_keep_their_results():
    elnet.inspect(["photos"], "out")
    shutil.copytree("photos", "site 7", copy_function=shutil.copy)
    shutil.rmtree("photos")
    os.rename("site 7/b.png", "site 7/c.png")
    assert elnet.inspect(["site 7"], "out").reused == 2
    assert images("modules") == images("cells") == ["site 7/a.png", "site 7/c.png"]


def test_a_moved_photo_of_the_first_release_is_not_doubled():
    stored = CHECKOUT / "tests/stored/version_1"
    shutil.copytree(stored / "batch", "out")
    size = json.loads(Path("out/modules/01/record.json").read_text())["stamp"][0]
    Path("01.png").write_bytes((stored / "photo.png").read_bytes().ljust(size))
    assert len(elnet.cut_cells(["01.png"], "out").modules) == 1


@pytest.mark.parametrize("command", [("inspect", "photos", "-o", "out"), ("report", "out")])
def test_a_deleted_photo_is_dropped_when_that_is_asked_for(cli, command):
    elnet.inspect(["photos"], "out")
    os.remove("photos/b.png")
    assert "b.png, now gone; --prune" in cli("inspect", "photos", "-o", "out").err
    assert len(images("modules")) == 2
    assert cli(*command, "--prune").status == 0
    assert images("modules") == images("cells") == ["photos/a.png"]
    assert "b.png" not in Path("out/report.html").read_text()
    os.remove("photos/a.png")
    assert cli("report", "out", "--prune").refused("would leave nothing")


def test_a_stack_says_which_page_was_read(pixels):
    tifffile.imwrite("lit.tif", [pixels, pixels], photometric="minisblack")
    tifffile.imwrite("unlit.tif", [0 * pixels, pixels], photometric="minisblack")
    modules = elnet.cut_cells(["lit.tif", "unlit.tif"], "out").modules
    assert list(modules["status"]) == ["warning", "failed"]
    assert modules["message"].str.contains("2 pages, and only the first was read").all()


def test_a_folder_has_one_writer(cli):
    with locked(Path("out")):
        for command in ("cells", "inspect", "segment", "regions"):
            assert cli(command, "photos", "-o", "out").refused("out", "another elnet")
        assert cli("train", *QUICK, "output_dir=out").refused("out", "another elnet")
    assert not Path("out").exists()


def test_a_killed_process_leaves_no_lock_even_if_its_worker_lives(cli):
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdout=subprocess.PIPE) as holder:
        worker = int(holder.stdout.readline())
        assert cli("cells", "photos", "-o", "out").refused("another elnet")
        holder.kill()
        holder.wait()
        status = cli("cells", "photos", "-o", "out").status
        os.kill(worker, 9)
    assert status == 0
