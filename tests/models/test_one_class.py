import shutil
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import torch

import elnet
from elnet.data.sources.folder import FolderData
from elnet.data.splits import split_samples
from elnet.models.one_class.settings import OneClassSettings
from elnet.tasks.one_class import FalseAlarms
from tests.support import write_rack

SMALL = (
    *("model=one_class", "model.weights=none", "model.size=112", "model.block=1"),
    *("model.patches=400", "model.bfloat16=false", "trainer.progress_bar=false"),
)


def draw_cell(seed):
    """A synthetic sound cell: two level busbars, and some noise."""
    cell = np.random.default_rng(seed).normal(150, 3, (112, 112))
    cell[[36, 37, 74, 75]] = 60
    return cell.astype(np.uint8)


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    for seed in range(40):
        cv2.imwrite(str(folder / f"{seed}.png"), draw_cell(seed))
    return folder


@pytest.fixture(scope="module")
def run(flat, tmp_path_factory):
    output = tmp_path_factory.mktemp("run")
    return elnet.train(*SMALL, "data=folder", f"data.root={flat}", f"output_dir={output}")


def split_of(root, **settings):
    source = FolderData(root=root, **settings)
    return split_samples(OneClassSettings().rows(source.load()), source)


def test_a_flat_folder_says_what_its_few_cells_cannot_show(run, cli):
    said = cli("train", f"output_dir={run.folder}", "resume=true").out
    for text in (said, run.report_path.read_text()):
        assert "on 4 held-out sound cells, which are too few" in text
        assert "No test cell is defective" in text
    assert run.metrics.test.weighted.roc_auc is None
    assert "flags nothing would rank first" in elnet.compare(run.folder).warnings[0]


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_the_map_lies_on_the_fault_whichever_way_the_busbars_run(run, turn):
    cell = draw_cell(99) / np.float32(255)
    cv2.circle(cell, (91, 21), 4, 0, -1)
    score, maps = elnet.load_model(run.folder).segment(torch.tensor(turn(cell))[None, None])
    assert score > 0.5
    rows, columns = np.nonzero(turn(maps[0, 0].numpy()) > 0.99)
    assert (rows.mean(), columns.mean()) == pytest.approx((21, 91), abs=7)


def test_its_export_segments_inspects_and_owns_up_to_its_test(run, flat, cli, class_folders):
    elnet.export(run.folder, "model.onnx")
    expected = pd.read_csv(run.predictions_path)
    found = elnet.segment([flat / name for name in expected["image"]], "maps", model="model.onnx")
    by_name = found.table.set_index(found.table["image"].map(lambda path: Path(path).name))
    scores = by_name["defect_probability"][expected["image"]]
    np.testing.assert_allclose(scores, expected["defect_probability"], atol=0.01)

    done = cli("inspect", write_rack("a.png", 1), "--model", "model.onnx", "-o", "site")
    assert (done.status, "tested on no defective cell" in done.err) == (0, True)
    assert pd.read_csv("site/cells.csv")["defects"].str.contains("anomaly").any()
    scored = elnet.evaluate("model.onnx", "data=folder", f"data.root={class_folders}")
    assert "and with the model's maps" in scored.report_path.read_text()


def test_of_labelled_cells_it_trains_on_the_sound_and_keeps_any_models_test(class_folders):
    source = FolderData(root=class_folders)
    own, usual = split_of(class_folders), split_samples(source.load(), source)
    assert all(own.train.rows["image"].str.startswith("good/"))
    assert own.test.targets.any()
    assert len(own.test) == len(usual.test)


def test_a_split_that_trains_on_sound_cells_alone_is_kept(class_folders):
    shutil.copytree(class_folders, "cells/test")
    shutil.copytree(class_folders / "good", "cells/train/good")
    assert split_of("cells").by == "given"


def test_folders_of_sound_cells_are_modules_and_set_the_threshold_apart(flat):
    for module in range(8):
        shutil.copytree(flat, f"cells/batch{module}")
    split = split_of("cells", all_sound=True)
    groups = [set(part.rows["group"]) for part in split.parts.values()]
    assert sum(map(len, groups)) == 8
    Path("cells/batch0").rename("cells/cracked")
    with pytest.raises(elnet.InputError, match="'cracked' does not seem to hold sound cells"):
        split_of("cells", all_sound=True)


@pytest.mark.parametrize(("asked", "cells"), [(0.05, 19), (0.05, 170), (0.2, 12), (0.01, 30)])
def test_the_threshold_gives_the_false_alarms_that_it_promises(asked, cells):
    alarms = FalseAlarms(asked, cells)
    # Of uniform scores, the share above a threshold is known exactly.
    rates = 1 - np.sort(np.random.default_rng(0).random((4000, cells)))[:, -alarms.rank]
    assert rates.mean() == pytest.approx(alarms.expected, rel=0.05)
    assert np.quantile(rates, [0.05, 0.95]) == pytest.approx(alarms.likely, rel=0.15)
    assert alarms.is_supported == (cells != 30)
