"""The manual's reference is complete and current. test_tutorials.py checks the other tables."""

import re
import runpy
import shutil
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest

import elnet
from elnet.assessment import training_set
from elnet.io.images.pixels import read_pixels, write_image
from tests.manual import assert_explained
from tests.support import CHECKOUT, write_photo

# A file that is new here writes a new table: explain its columns, and check them below.
TABLE_WRITERS = {
    "assessment/training_set.py",
    "cli/inspection.py",
    "cli/power.py",
    "inspection/cell_maps.py",
    "inspection/commands/regions.py",
    "inspection/commands/segment.py",
    "inspection/review/site_changes.py",  # Only a scratch file.
    "inspection/store/batch.py",
    "power/fitting.py",
    "reports/site/workbook.py",
    "simulation/scenes/dataset.py",
    "training/comparison.py",
    "training/fitting.py",
    "training/scoring.py",
}
STEPS = 7
GRID = ("--rows", 4, "--cols", 4, "--workers", 1)


def test_the_pages_that_are_written_from_the_code_are_current():
    pages = runpy.run_path(str(CHECKOUT / "scripts/write_reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "run make reference"
    assert all(f"[`{name}`]" in "".join(pages.values()) for name in elnet.__all__)


def test_every_file_that_writes_a_table_is_known():
    writes = re.compile(r"(?<!def )\b(write_table|write_workbook)\(|write_text\(.*as_csv\(")
    code = CHECKOUT / "elnet"
    found = (path for path in code.rglob("*.py") if writes.search(path.read_text("utf-8")))
    assert {path.relative_to(code).as_posix() for path in found} == TABLE_WRITERS


def test_a_column_with_no_entry_is_noticed():
    with pytest.raises(AssertionError, match=r"\['grade'\]"):
        assert_explained(pd.DataFrame(columns=["value", "grade"]), "Mask values")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A module before and after one of its cells died, with all that a table can say of it."""
    folder = tmp_path_factory.mktemp("study")
    pixels = read_pixels(write_photo(folder / "A_0.png", 700, rows=4, cols=4, block=1255)).copy()
    corners = elnet.find_module(folder / "A_0.png", elnet.Hints(4, 4)).corners.reshape(-1, 4, 2)[5]
    write_image(folder / "A_1.png", cv2.fillConvexPoly(pixels, corners.astype("int32"), 5))
    table = pd.DataFrame({"image": ["A_0.png", "A_1.png"], "module": "A", "step": [0, 1]})
    measured = {"pmp": 300, "rs": 0.4, "isc": 9, "voc": 40, "imp": 8, "vmp": 33, "ff": 0.75}
    table = table.assign(brand="X", exposure="load", rsh=300, **measured)
    table.to_csv(folder / "table.csv", index=False)
    (folder / "site.csv").write_text("photo,serial\nA_0.png,S-0071\nA_1.png,S-0071\n")
    return folder


def lengthened(features):
    """Enough steps for a fit, with no more photos to measure."""
    steps = np.arange(STEPS)
    rows = features.iloc[steps.clip(max=1)]
    grown = {"step": steps, "darkened_area": 0.01 * steps}
    return rows.assign(pmp=300 - 10 * steps, rs=0.4 + 0.02 * steps, **grown)


def test_the_columns_of_power_models_and_of_a_module_that_changed_are_explained(
    cli, study, page, monkeypatch
):
    def run(command):
        done = cli(*command.split(), *GRID)
        assert done.status == 0, done.err

    monkeypatch.setattr("elnet.power.fitting.write_power_page", lambda *_: None)  # Slow plots.
    shutil.copytree(study, ".", dirs_exist_ok=True)
    run("features table.csv -o features.csv")
    lengthened(pd.read_csv("features.csv")).to_csv("series.csv", index=False)
    run("power fit series.csv -o fit")
    run("power predict fit series.csv -o watts.csv")
    run("inspect A_0.png A_1.png -o site --site site.csv --power-model fit --baselines table.csv")
    for table in ("features.csv", "features_cells.csv", "fit/features.csv"):
        assert_explained(table, "Features")
    assert_explained("fit/scores.csv", "Power scores")
    assert_explained("fit/predictions.csv", "Power predictions")
    assert_explained("watts.csv", "Power predictions")
    assert "pmp_predicted" in pd.read_csv("site/modules.csv")
    assert_explained("site/modules.csv", "Modules")
    assert_explained(pd.read_excel("site/report.xlsx", "Changes"), "Changes and missing modules")

    assert_explained(pd.DataFrame(columns=training_set.COLUMNS), "Labels")
    page.goto(Path("site/report.html").absolute().as_uri())
    with page.expect_download() as download:
        page.get_by_role("button", name="Save labels").click()
    assert_explained(download.value.path(), "Labels")


def test_the_columns_of_the_commands_on_single_cells_are_explained(cli, study):
    assert cli("cells", study / "A_0.png", "-o", "cut", *GRID).status == 0
    assert_explained("cut/modules.csv", "Modules")
    assert_explained("cut/cells.csv", "Cells")
    cell = Path("cut", pd.read_csv("cut/cells.csv")["cell"][0])
    for command, output, table, section in (
        ("predict", "scores.csv", "scores.csv", "Cells"),
        ("segment", "maps", "maps/cells.csv", "Cells"),
        ("regions", "regions", "regions/regions.csv", "Regions"),
    ):
        assert cli(command, cell, "-o", output).status == 0
        assert_explained(table, section)
