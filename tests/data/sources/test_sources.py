import shutil

import numpy as np
import pytest

from elnet import InputError
from elnet.data.sources.elpv import ElpvData
from elnet.data.sources.folder import FolderData
from elnet.data.sources.table import TableData
from elnet.data.splits import split_samples
from elnet.io.elpv import elpv_root
from elnet.tasks.task import Task


def load(table, **settings):
    table.to_csv("labels.csv", index=False)
    return TableData(path="labels.csv", **settings).load()


def test_elpv_has_the_published_counts_and_weights(elpv):
    assert np.unique(elpv.targets, return_counts=True)[1].tolist() == [1508, 295, 106, 715]
    assert elpv.weights.sum() == pytest.approx(1508 + 295 / 3 + 106 * 2 / 3 + 715)
    assert elpv.rows["group"].nunique() == 35
    assert elpv.rows["group"][900] == elpv.rows["group"][1080] != elpv.rows["group"][899]


def test_elpv_filters_by_wafer():
    assert [len(ElpvData(wafer=wafer).load()) for wafer in ("mono", "poly")] == [1074, 1550]


def test_the_real_defect_types_table_needs_only_its_root(real_data):
    samples = TableData(path=real_data / "elpv/defect_types.csv", root=elpv_root()).load()
    assert samples.task == Task("multilabel", ("crack", "inactive"))
    assert samples.class_counts == {"crack": 443, "inactive": 122}
    assert set(samples.rows["wafer"]) == {"mono", "poly"}


@pytest.mark.parametrize(
    ("labels", "task"),
    [
        ([0, 0.5], Task()),
        (["No", "yes"], Task()),
        (["Good", "cracked", "good", "GOOD"], Task("multiclass", ("cracked", "Good"))),
        ([0, 2, 10, 1], Task("multiclass", ("0", "1", "2", "10"))),
        (["crack|dark", "", "dark", "crack"], Task("multilabel", ("crack", "dark"))),
    ],
)
def test_the_task_is_told_from_the_values(cell_table, labels, task):
    assert load(cell_table.assign(label=labels * (40 // len(labels)))).task == task


def test_columns_can_be_named(cell_table):
    table = cell_table.set_axis(["Bild", "Befund"], axis=1).assign(Modul="A", Sicher=0.5)
    samples = load(table, image="bild", target="befund", group="modul", weight="sicher")
    assert set(samples.rows["group"]) == {"A"}
    assert set(samples.weights) == {0.5}


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("image", "gone.png", "row 5: image 'gone.png' is not in"),
        ("label", 1.5, "row 5: label '1.5' must be a probability"),
        ("label", "o.5", "row 5: label 'o.5' is not a number"),
        ("label", "", "row 5: label must be a probability"),
        ("weight", -1, "row 5: weight '-1' must be a number above 0"),
        ("module", "", "row 5: module is empty"),
    ],
)
def test_a_bad_value_is_named_by_row(cell_table, column, value, message):
    table = cell_table.assign(weight=1, module="A").astype(object)
    table.loc[3, column] = value
    with pytest.raises(InputError, match=message):
        load(table)


def test_an_image_listed_twice_is_refused(cell_table):
    with pytest.raises(InputError, match=r"row 4: .* listed twice"):
        load(cell_table.iloc[[0, 1, 0]])


def test_folders_are_classes_and_litter_is_ignored(class_folders, tmp_path):
    root = shutil.copytree(class_folders, tmp_path / "cells")
    (root / ".ipynb_checkpoints").mkdir()
    for litter in ("good/Thumbs.db", "good/._cell.png"):
        (root / litter).touch()
    assert FolderData(root=root).load().class_counts == {"broken": 12, "good": 20, "unsure": 12}
    merged = FolderData(root=root, functional="good").load()
    assert merged.class_counts == {"functional": 20, "defective": 24}
    (root / "corroded").mkdir()
    with pytest.raises(InputError, match="class 'corroded' has no images"):
        FolderData(root=root).load()


def test_train_and_test_folders_are_kept(class_folders, tmp_path):
    for subset in ("Train", "test"):
        shutil.copytree(class_folders, tmp_path / "cells" / subset)
    source = FolderData(root=tmp_path / "cells")
    split = split_samples(source.load(), source)
    assert split.test.rows["image"].str.startswith("test/").all()
    assert len(split.test) == 44
