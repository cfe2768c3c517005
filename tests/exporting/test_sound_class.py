import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import onnx
import pandas as pd
import pytest

import elnet
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

pytestmark = pytest.mark.usefixtures("remembered_photos")
FOREST = ("model=rf", "model.trees=10", "model.max_depth=3")  # Exporting traces each level.
TABLE = ("data=table", "data.path=labels.csv", "output_dir=run")


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    """A photo, its cells, and a copy of each with a dark half."""
    folder = tmp_path_factory.mktemp("module")
    scene = Recipe(Design(rows=3, cols=4, block=1), Shot(width=700)).compose()
    cv2.imwrite(folder / "photo.png", scene.pixels)
    for number, cell in enumerate(np.concatenate(elnet.find_module(scene.pixels).cells)):
        cv2.imwrite(folder / f"a{number}.png", cell)
        cv2.imwrite(
            folder / f"b{number}.png", np.where(np.tri(*cell.shape), cell[::-1] // 9, cell.max())
        )
    return folder


@pytest.fixture
def train(module, cli):
    def with_labels(sound, defective, *overrides):
        images = [module / f"{kind}{number}.png" for kind in "ab" for number in range(12)]
        labels = [sound] * 12 + defective * (12 // len(defective))
        pd.DataFrame({"image": images, "label": labels}).to_csv("labels.csv", index=False)
        return cli("train", *FOREST, *TABLE, *overrides)

    return with_labels


def flagged(module):
    batch = elnet.inspect([module / "photo.png"], "out", model="m.onnx", overwrite=True)
    return batch.modules["defective_cells"][0]


def as_released(functional):
    """Write the description as format 1 did."""
    graph = onnx.load("m.onnx")
    stored = json.loads(graph.metadata_props[0].value)
    stored["task"] = {key: stored["task"][key] for key in ("kind", "classes")}
    graph.metadata_props[0].value = json.dumps(
        stored | {"format_version": 1, "functional": functional}
    )
    onnx.save(graph, "m.onnx")


@pytest.mark.parametrize(
    ("sound", "defective", "guessed"),
    [("pass", ["fail"], "fail"), ("good", ["crack", "crack|dark"], None)],
)
def test_sound_cells_are_not_flagged_by_a_new_or_an_old_export(
    train, module, sound, defective, guessed
):
    said = train(sound, defective).err
    assert all(words in said for words in (f"Sound: {sound}", f"{sound} 12", "Split: by cell"))
    elnet.export("run", "m.onnx")
    assert flagged(module) == 0
    as_released(guessed)
    assert flagged(module) == 0


@pytest.mark.parametrize("defective", [["Zeta"], ["Zeta", "Zeta|Zetas"]])
def test_an_unknown_sound_class_is_asked_for_when_a_verdict_is(train, module, cli, defective):
    said = train("Alpha", defective).err
    assert "Sound: not known" in said
    assert ("'Zeta' and 'Zetas' are learnt as separate" in said) == (len(defective) > 1)
    assert "--sound" in cli("export", "run", "-o", "m.onnx").err
    assert cli("predict", module / "a0.png", "--model", "m.onnx", "-o", "p.csv").status == 0
    asked = cli("inspect", module / "photo.png", "-o", "out", "--model", "m.onnx")
    assert asked.refused("elnet export --sound", "Alpha, Zeta")
    assert cli("export", "run", "-o", "x.onnx", "--sound", "Beta").refused("Alpha, Zeta")
    assert cli("export", "run", "-o", "m.onnx", "--sound", "alpha", "--overwrite").status == 0
    assert flagged(module) == 0


def test_the_run_keeps_the_sound_class_that_it_was_told(train, module):
    train("Alpha", ["Zeta"], "data.sound=Alpha")
    Path("labels.csv").unlink()
    elnet.export("run", "m.onnx")
    assert flagged(module) == 0


def test_flipped_and_turned_copies_across_a_split_are_reported(class_folders, cli):
    shutil.copytree(class_folders, "cells/train")
    for name in ("good", "broken", "unsure"):
        Path("cells/test", name).mkdir(parents=True)
        same, turned, flipped, other = sorted(Path("cells/train", name).iterdir())[:4]
        shutil.copy(same, f"cells/test/{name}/a.png")
        cv2.imwrite(f"cells/test/{name}/b.png", np.rot90(cv2.imread(turned)))
        cv2.imwrite(f"cells/test/{name}/c.jpg", cv2.imread(flipped)[::-1])
        other.rename(f"cells/test/{name}/d.png")
    said = cli("train", *FOREST, "data=folder", "data.root=cells").err
    assert "9 of 12 test image(s) are copies" in said
