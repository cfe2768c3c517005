"""The installed model that allows commercial use, and the default that is made from it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elnet
from elnet.inspection.store.model_summary import UNSEEN_LABS
from elnet.inspection.unfamiliar import UNFAMILIAR, UNSURE, unfamiliar
from elnet.io.images.pixels import write_image
from elnet.runtime.shipped_models import NAMED, OPEN, name_of
from elnet.simulation.cells.cell import simulate_cell
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import CellDesign
from tests.support import CHECKOUT, write_photo


def test_it_is_small_and_states_its_sources():
    model = elnet.ExportedModel("open")
    card, notice = model.description.card, " ".join((CHECKOUT / "NOTICE").read_text().split())
    assert OPEN.stat().st_size <= 6_000_000
    assert "no commercial use" not in card.licence
    for words in ("BSD-3-Clause", "pvimage", "ELPV-Power", "second-hand", "no pretrained backbone"):
        assert words in card.licence
        assert words in notice


def test_every_installed_model_has_a_test_on_other_labs_for_its_reports():
    assert {*map(name_of, json.loads(UNSEEN_LABS.read_text())["models"])} == {*NAMED}


@pytest.mark.parametrize("model", ["open", "bundled"])
def test_a_failed_ribbon_is_measured_and_flags_its_cell(model):
    for name, damage in {"sound": Damage(), "unfed": Damage(failed_ribbons=(0,))}.items():
        light = simulate_cell(CellDesign(busbars=3), damage, np.random.default_rng(0)).light
        write_image(Path(f"{name}.png"), (100 * light).clip(0, 255).astype(np.uint8))
    table = elnet.segment(["sound.png", "unfed.png"], "out", model=model).table
    assert table["predicted"].tolist() == [0, 1]
    assert table["interconnect_area"][0] == 0
    assert 0.2 < table["interconnect_area"][1] < 0.6


def test_a_folder_that_it_began_carries_on_with_it(cli):
    first, second = (write_photo(name, rows=2, cols=2) for name in ("a.png", "b.png"))
    assert cli("inspect", first, "--model", "open", "-o", "out").status == 0
    assert "--model open" in cli("inspect", second, "-o", "out").err
    assert pd.read_csv("out/cells.csv")["interconnect_area"].count() == 8
    assert "no commercial use" not in Path("out/report.html").read_text()
    assert cli("inspect", second, "--model", "bundled", "-o", "out").refused("another model")

    assert cli("inspect", second, "-o", "out", "--overwrite").status == 0
    assert "no commercial use" not in Path("out/report.html").read_text()
    assert cli("inspect", second, "-o", "out", "--overwrite", "--model", "bundled").status == 0
    assert "--model open" in elnet.inspect_photo(second).licence
    assert "--model open" in Path("out/report.html").read_text()


@pytest.mark.parametrize("name", ["open", "bundled"])
def test_a_module_unlike_any_that_it_learnt_from_asks_for_a_review(name):
    model = elnet.ExportedModel(name)
    usual = elnet.find_module(write_photo("a.png"))
    spots = np.random.default_rng(0).random(np.add(usual.photo.shape, 11) // 12) < 0.3
    chequers = spots.repeat(12, axis=0).repeat(12, axis=1)[tuple(map(slice, usual.photo.shape))]
    odd, sure = replace(usual, photo=usual.photo * chequers), np.repeat([0.02, 0.98, 0.5], 4)
    assert list(unfamiliar(usual, model, sure)) == []
    assert list(unfamiliar(odd, model, sure)) == [UNFAMILIAR]
    assert list(unfamiliar(usual, model, np.repeat([0.02, 0.3], 6))) == [UNSURE]
    assert list(unfamiliar(usual, model, np.full(4, 0.5))) == []  # Too few cells to tell.
