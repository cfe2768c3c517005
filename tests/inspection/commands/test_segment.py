from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import elnet

MEASURES = [
    "crack_length",
    "inactive_area",
    "isolated_area",
    "corrosion_area",
    "fingers",
    "crack_mode",
]


def draw_cell(name, light=None, side=400):
    """A mono cell with three level busbars, and a crack behind which it keeps ``light``."""
    cell = np.full((side, side), 0.1, dtype=np.float32)
    cell[4:-4, 4:-4] = 0.7
    for share in (1 / 6, 1 / 2, 5 / 6):
        cell[int(share * side) - 2 :][:4] *= 0.45
    if light is not None:
        ends = np.array([(0, 0.15), (0.6, 0)]) * side
        behind = cv2.fillPoly(np.ones_like(cell), [np.int32([*ends, (0, 0)])], light)
        cell *= behind * cv2.line(np.ones_like(cell), *np.int32(ends).tolist(), 0.5, 3)
    noise = np.random.default_rng(0).normal(0, 0.01, cell.shape)
    cv2.imwrite(name, np.uint8(255 * (cv2.GaussianBlur(cell, (0, 0), 1.2) + noise).clip(0, 1)))
    return name


def test_drawn_cells_are_measured_from_picture_to_table(cli):
    lights = {"sound": None, "a": 1, "b": 0.7, "c": 0.1}
    cells = [draw_cell(f"{name}.png", light) for name, light in lights.items()]
    assert cli("segment", *cells, "-o", "out").status == 0
    table = pd.read_csv("out/cells.csv", index_col="image", keep_default_na=False)
    assert list(table.columns[:6]) == MEASURES
    sound, a, b, c = (table.loc[cell] for cell in cells)
    assert (sound["predicted"], sound["crack_length"], sound["inactive_area"]) == (0, 0, 0)
    assert [a["crack_mode"], b["crack_mode"], c["crack_mode"]] == ["A", "B", "C"]
    assert a["predicted"] == b["predicted"] == c["predicted"] == 1
    assert a["crack_length"] == pytest.approx(np.hypot(0.6, 0.15), rel=0.25)
    assert a["isolated_area"] == pytest.approx(0.045, abs=0.01)
    assert (b["inactive_area"], c["inactive_area"]) == pytest.approx((0, 0.045), abs=0.015)

    names = pd.read_csv("out/classes.csv", index_col="value")["name"]
    mask = Image.open("out/masks/c.png")
    assert (mask.mode, mask.size) == ("P", (400, 400))
    assert [names[mask.getpixel(at)] for at in ((40, 25), (200, 200), (200, 270))] == [
        "inactive",
        "busbar",
        "background",
    ]
    scored = elnet.predict(list(table.index)).table
    assert list(scored.columns) == ["image", "defect_probability", "predicted"]
    np.testing.assert_allclose(scored["defect_probability"], table["defect_probability"], atol=1e-3)


def test_a_dead_cell_is_flagged_alone_and_a_dim_one_is_not():
    sound = elnet.read_image(draw_cell("sound.png"))
    dead = np.random.default_rng(0).normal(0.04, 0.01, sound.shape).clip(0).astype(np.float32)
    cells = [sound / 10, sound[:, :200], sound[:, :133], dead, np.zeros_like(dead)]
    assert (elnet.ExportedModel().predict(cells) >= 0.5).tolist() == [[False]] * 3 + [[True]] * 2


def test_bad_input_loses_nothing(cli):
    for folder in ("one", "two"):
        Path(folder).mkdir()
        draw_cell(f"{folder}/cell.png")
    Path("one/broken.png").touch()
    cv2.imwrite("one/speck.png", np.full((1, 9), 128, np.uint8))
    assert cli("segment", "one", "two", "-o", "out").status == 1
    masks = pd.read_csv("out/cells.csv")["mask"]
    assert len({Path("out", mask).resolve(strict=True) for mask in masks}) == 3
    assert cli("segment", "two", "-o", "out").refused("--overwrite")
    assert cli("segment", "two", "-o", "new", "--model", "elpv").refused("makes no maps")
    assert not Path("new").exists()
