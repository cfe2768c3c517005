import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import onnx
import pandas as pd
import pytest

import elnet
from elnet.exporting import export_run as checked
from elnet.exporting import graphs
from elnet.runtime.shipped_models import BUNDLED
from tests.support import CHECKOUT, QUICK, SMALL_MODELS

# Each view is traced anew, so the smallest network has the two. timm's has the layers of lite0.
EXPORTED = {name: model for name, model in SMALL_MODELS.items() if name != "timm"} | {
    "cnn": ("model=cnn", "+model.views=2"),
    "lite0": ("model=lite0", "model.size=64", "model.views=1"),
}


def assert_same_predictions(run, images, cli):
    assert cli("export", run.folder, "-o", "model.onnx").status == 0
    assert cli("predict", *images, "--model", "model.onnx", "-o", "out.csv").status == 0
    expected, found = pd.read_csv(run.predictions_path), pd.read_csv("out.csv")
    outputs = list(run.metrics.task.outputs)
    assert list(found) == ["image", *outputs, "predicted"]
    np.testing.assert_allclose(found[outputs], expected[outputs], atol=1e-3)


@pytest.mark.parametrize("name", EXPORTED)
def test_an_export_predicts_as_its_run_did(trained, elpv, cli, name):
    run = trained(*EXPORTED[name])
    images = elpv.rows.set_index("image")["path"][pd.read_csv(run.predictions_path)["image"]]
    assert_same_predictions(run, images, cli)
    description = elnet.ExportedModel("model.onnx").description
    assert description.threshold == run.metrics.threshold
    assert description.card.scores["weighted_accuracy"] == run.metrics.test.weighted.accuracy
    assert "CC BY-NC-SA" in description.card.licence
    assert str(CHECKOUT).encode() not in Path("model.onnx").read_bytes()


def test_an_int8_export_is_close(trained, elpv, cli):
    run = trained("model=cnn")
    assert cli("export", run.folder, "-o", "small.onnx", "--int8").status == 0
    expected = pd.read_csv(run.predictions_path)
    images = elpv.rows.set_index("image")["path"][expected["image"]]
    found = elnet.predict(list(images), "small.onnx").table["defect_probability"]
    assert 0 < np.abs(found - expected["defect_probability"]).mean() < 0.05
    assert "QuantizeLinear" in {node.op_type for node in onnx.load("small.onnx").graph.node}
    assert cli("export", trained("model=svm").folder, "-o", "no", "--int8").refused("convolutions")


def test_classes_of_mixed_sizes_and_depths_survive_export(class_folders, tmp_path, cli):
    root = shutil.copytree(class_folders, tmp_path / "cells")
    for index, path in enumerate(sorted(root.glob("*/*.png"))):
        cell = cv2.resize(cv2.imread(path, 0), (30 + 17 * index, 500 - 9 * index))
        cv2.imwrite(path, cell.astype(np.uint16) * (1, 16, 257)[index % 3])
    run = elnet.train(*QUICK, "model=cnn", "data=folder", f"data.root={root}")
    images = [root / image for image in pd.read_csv(run.predictions_path)["image"]]
    assert_same_predictions(run, images, cli)
    assert elnet.ExportedModel("model.onnx").description.functional == "good"
    assert cli("export", run.folder, "-o", "model.onnx").refused("--overwrite")


def test_an_export_that_disagrees_is_not_written(trained, cli, monkeypatch, tmp_path):
    other = elnet.load_model(trained("model=svm", "seed=1").folder)
    monkeypatch.setattr(checked, "to_onnx", lambda model, about: graphs.to_onnx(other, about))
    assert cli("export", trained("model=svm").folder, "-o", "model.onnx").refused("differs")
    assert not list(tmp_path.iterdir())


def with_metadata(**changes):
    model = onnx.load(BUNDLED)
    stored = json.loads(model.metadata_props[0].value)
    onnx.helper.set_model_props(model, {"elnet": json.dumps(stored | changes)} if changes else {})
    return model.SerializeToString()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"", "damaged"),
        (lambda: BUNDLED.read_bytes()[:100_000], "damaged"),
        (with_metadata, "not a model written by elnet"),
        (lambda: with_metadata(format_version=99), "upgrade elnet"),
        (lambda: with_metadata(threshold="high"), "threshold"),
        (
            lambda: with_metadata(task={"kind": "multiclass", "classes": ["a", "b"]}),
            "does not match",
        ),
    ],
)
def test_a_bad_model_file_gets_one_line(cli, elpv, content, words):
    Path("bad.onnx").write_bytes(content())
    for command in ("predict", "inspect"):
        done = cli(command, elpv.rows["path"][0], "--model", "bad.onnx", "-o", "out")
        assert done.refused("bad.onnx", words)
