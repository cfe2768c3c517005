import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet.data.maps.labels import map_samples
from elnet.data.maps.tiles import TileStore
from elnet.data.sources.escdd import EscddData
from elnet.data.sources.multi_busbar import MultiBusbarData
from elnet.data.splits import split_samples
from elnet.errors import InputError
from elnet.maps.truth import BOXED, MARKED, UNKNOWN
from tests.layouts import write_tile


@pytest.fixture(scope="module")
def root(escdd):
    return Path(escdd[1].removeprefix("data.root="))


@pytest.fixture(scope="module")
def tiles(root):
    cells = EscddData(root=root).load()
    return map_samples(cells, cells.legend)


@given(st.integers(0, 1000), st.sampled_from(["photo", "lab"]))
def test_no_photo_is_on_both_sides_and_no_held_out_lab_is_learnt(root, tiles, seed, by):
    parts = split_samples(tiles, EscddData(root=root, split=by, split_seed=seed)).parts
    photos = [set(part.rows["group"]) for part in parts.values()]
    assert sum(map(len, photos)) == len(set.union(*photos)) == 12
    labs = [set(parts[name].rows["lab"]) for name in ("train", "test")]
    assert by == "photo" or labs[0].isdisjoint(labs[1])


def test_a_lab_is_held_out_by_name(root):
    source = EscddData(root=root, test_labs="cfvs")
    cells = source.load()
    split = split_samples(map_samples(cells, cells.legend), source)
    assert (split.by, list(split.test.rows["lab"])) == ("lab", ["CFVS"] * 8)
    with pytest.raises(InputError, match="did you mean CFVS"):
        EscddData(root=root, test_labs="CFV").load()


def test_classes_are_merged_and_ignored(root):
    merged = EscddData(root=root, merge={"damage": ["Crack", "inactive"]}, ignore=["finger"]).load()
    assert merged.legend.classes == ("damage", "corrosion", "busbar")
    assert merged.legend.defects == ("damage", "corrosion")
    plain = EscddData(root=root).load()
    stores = [TileStore(256, 0, cells.legend.classes) for cells in (plain, merged)]
    for files in zip(plain.files, merged.files, strict=True):
        before, after = (store.tile(file).truth for store, file in zip(stores, files, strict=True))
        assert ((before[..., :2] == MARKED).any(axis=2) == (after[..., 0] == MARKED)).all()
        assert ((before[..., 2] == MARKED) == (after == UNKNOWN).all(axis=2)).all()
    with pytest.raises(InputError, match="no class 'cracks'; did you mean crack"):
        EscddData(root=root, ignore=["cracks"]).load()


def test_names_give_photos_and_a_half_cell_keeps_its_shape_without_the_padding(tmp_path):
    mask = np.full((200, 400), 24, dtype=np.uint8)
    mask[20:180, 40:360] = 0
    mask[100, 100:300] = 14
    names = ["CSIR_01695_r3_c2_rf", "CSIR_01696_r3_c2", "BMRK_00018_cell0078", "1-CFVS_00114_r2_c5"]
    for name in [*names, "SDLE_00189_A1-DH3000-3000h-PT-cell19"]:
        level = len(name) * (name[:4] != "CSIR") + 100
        write_tile(tmp_path, "train", f"{name}.png", np.full_like(mask, level), mask)
    shutil.copy(next(tmp_path.glob("el_images*/*")), tmp_path / "el_images_train/ARTS_1_r1_c1.png")
    cells = EscddData(root=tmp_path).load()
    groups = ["BMRK/module0061", "CSIR/01695", "CSIR/01695", "SDLE/A1-DH3000-3000h-PT"]
    assert list(cells.rows["group"]) == groups
    assert cells.rows["twin"][0].name == "cell0078.png"
    tile = TileStore(256, 0, cells.legend.classes).tile(cells.files[1])
    assert tile.cut(tile.cell).image.shape == (256 // 2 + 3, 256)
    assert tile.image.mean() == pytest.approx(100 / 255, abs=0.01)


def test_a_folder_that_is_not_the_dataset_is_refused(cli):
    assert cli("train", "data=escdd", "data.root=.", "model=unet").refused("el_images_train")
    assert cli("train", "data=multi_busbar", "data.root=.").refused("JPEGImages")


def test_multi_busbar_pictures_are_four_half_cells_whose_boxes_are_no_masks(real_data, tmp_path):
    boxes = sorted((real_data / "multi-busbar/Annotations").iterdir())
    broken = next(file for file in boxes if "<name>broken" in file.read_text())
    for file in (broken, broken.parents[1] / f"JPEGImages/{broken.stem}.jpg"):
        (tmp_path / file.parent.name).mkdir()
        shutil.copy(file, tmp_path / file.parent.name)
    cells = MultiBusbarData(root=tmp_path).load()
    tile = TileStore(256, 0, ["crack", "finger"]).tile(cells.files[0])
    assert (len(cells), tile.image.shape, tile.cell.true_shape) == (4, (256, 512), (256, 128))
    assert (tile.truth.max(axis=(0, 1)) == [BOXED, UNKNOWN]).all()
