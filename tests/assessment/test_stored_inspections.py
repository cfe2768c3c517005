"""Inspections that each format version wrote, of a drawn module with three dim cells."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import elnet

STORED = Path(__file__).parents[1] / "stored"
LOSS = ["estimated_loss_percent", "estimated_loss_low", "estimated_loss_high"]


def stored(version):
    return Path(shutil.copytree(STORED / f"version_{version}/inspection", "inspection"))


@pytest.mark.parametrize("version", [2, 3])
def test_an_inspection_is_reported_and_added_to(version):
    folder = stored(version)
    photo = STORED / "version_1/photo.png"
    for made in (elnet.report(folder), elnet.inspect([photo], folder, threshold=0.999999)):
        module = made.modules.set_index("folder").loc["drawn"]
        assert module[["serial", "findings", "reviewed_cells"]].tolist() == ["A1", "dim", 1]
        assert module["grade"] != "good"
        assert module[LOSS[0]] > 0
    assert len(made.modules) == 2


def test_what_was_entered_is_kept():
    about = str(elnet.report(stored(3)).summary["about_loss"])
    assert "response linear" in about
    assert "current was not given" not in about


def test_without_its_cell_files_an_older_inspection_keeps_its_loss():
    folder = stored(2)
    before = pd.read_csv(folder / "modules.csv")
    shutil.rmtree(folder / "modules/drawn/cells")
    made = elnet.report(folder, current="10%")
    assert made.modules[LOSS].to_numpy().tolist() == before[LOSS].to_numpy().tolist()
    assert "earlier release" in str(made.summary["about_loss"])


def test_older_default_criteria_grade_dim_cells_and_a_users_own_stay():
    folder = stored(2)
    old = folder / "criteria.yaml"
    assert elnet.report(folder, criteria=old).modules["grade"][0] != "good"
    old.write_text(old.read_text().replace("estimated_loss_percent: 3", "dead_cells: 3"))
    module = elnet.report(folder, criteria=old, reset=True).modules.iloc[0]
    assert module["grade"] == "good"
    assert "3 cells dim, within the limits" in module["reason"]
