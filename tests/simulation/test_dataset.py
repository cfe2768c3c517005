import shutil
from pathlib import Path

import pandas as pd
import pytest

import elnet
from elnet.data.sources import simulated
from elnet.data.sources.marked import MarkedData
from elnet.data.sources.simulated import SimulatedData
from elnet.data.splits import split_samples
from elnet.maps.classes import CLASSES
from elnet.simulation.scenes import dataset
from elnet.simulation.scenes.marked_cells import BATCH_CELLS, COLOURS

CELLS = BATCH_CELLS + 3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("simulated")
    return elnet.simulate(place, cells=CELLS, modules=1, seed=7, workers=1).folder


def contents(root):
    return {p.relative_to(root): p.read_bytes() for p in Path(root).rglob("*") if p.is_file()}


@pytest.mark.parametrize("inside", ["", "cells"])
def test_the_cells_are_read_as_marked_with_no_setting(folder, inside):
    samples = MarkedData(root=folder / inside).load()
    assert len(samples) == CELLS
    assert {"crack", "busbar"} <= set(samples.legend.classes) < set(COLOURS)
    assert sorted(samples.rows["group"].value_counts()) == [3, BATCH_CELLS]


def test_the_truth_names_each_photo_and_its_grid(folder):
    (row,) = pd.read_csv(folder / "truth.csv").itertuples()
    module = elnet.find_module(folder / row.image)
    assert (module.rows, module.cols) == (row.rows, row.cols)
    assert 0 <= row.loss_percent <= 100


def test_the_files_depend_on_the_seed_and_not_on_the_workers(folder):
    elnet.simulate("two", cells=CELLS, modules=1, seed=7, workers=2)
    assert contents("two") == contents(folder)
    elnet.simulate("other", cells=1, seed=8)
    first = Path("cells/images/batch0001/cell000001.png")
    assert contents("other")[first] != contents(folder)[first]


def test_an_earlier_simulation_is_replaced_only_if_asked_and_only_by_a_whole_one(
    folder, cli, monkeypatch
):
    shutil.copytree(folder, "out")
    assert cli("simulate", "-o", "out", "--cells", 1).refused("out", "--overwrite")
    with monkeypatch.context() as patch:
        patch.setattr(dataset, "simulate_module", lambda *_, **__: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            elnet.simulate("out", cells=1, modules=1, overwrite=True)
    assert contents("out") == contents(folder)
    assert cli("simulate", "-o", "out", "--cells", 1, "--overwrite").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["cells", "simulation.json"]
    assert len(list(Path("out").rglob("*.png"))) == 2


def test_a_users_own_photos_are_never_replaced(cli):
    Path("photos").mkdir()
    Path("photos/roof.jpg").write_text("mine")
    assert cli("simulate", "-o", ".", "--modules", 1, "--overwrite").refused("not simulated")
    assert contents(".") == {Path("photos/roof.jpg"): b"mine"}


@pytest.mark.parametrize(
    "call", [("--cells", -1), ("--cells", 0), ("--modules", 10**9), ("--seed", -1)]
)
def test_bad_counts_are_refused_in_one_line(cli, call):
    assert cli("simulate", "-o", "out", *call).refused(call[0])
    assert not Path("out").exists()


def test_the_source_is_cached_until_the_simulator_changes(monkeypatch):
    source = SimulatedData(cells=6, seed=7)
    before = source.load().rows["path"][0]
    written = before.stat().st_mtime_ns
    assert source.load().rows["path"][0].stat().st_mtime_ns == written
    monkeypatch.setattr(simulated, "simulator_fingerprint", lambda: "changed")
    assert source.load().rows["path"][0] != before


def test_no_batch_is_both_learnt_and_tested():
    source = SimulatedData(cells=4 * BATCH_CELLS)
    samples = source.load()
    assert samples.legend.classes == CLASSES
    assert set(CLASSES) == set(COLOURS) - {"background"}
    split = split_samples(samples, source)
    train, validation, test = (set(part.rows["group"]) for part in split.parts.values())
    assert test
    assert test.isdisjoint(train | validation)
