import zipfile
from pathlib import Path

import numpy as np
import pytest

from elnet.data.sources.osf import OsfData
from elnet.data.sources.outdoor_uk import OutdoorUkData
from elnet.data.splits import split_samples
from elnet.errors import InputError
from tests.layouts import write_osf, write_uk_cell

CELL = np.full((20, 30), 99, dtype=np.uint8)
PLANES = np.dstack([np.eye(20, 30), np.eye(20, 30, 9)]).astype(np.uint8)


def test_osf_reads_the_same_zipped_or_not(elpv, tmp_path):
    archive = write_osf(tmp_path / "osf", elpv)
    zipped, plain = (OsfData(root=root).load() for root in (archive, tmp_path / "osf"))
    assert list(zipped.rows["image"]) == list(plain.rows["image"])
    assert (zipped.task.classes, zipped.task.sound) == (("class0", "class1", "class2"), "class2")
    assert set(split_samples(zipped, OsfData()).test.rows["group"]) == {"A3"}
    renamed = OsfData(root=archive, rename={"2": "good", "class0": "corroded"}).load()
    assert set(renamed.task.classes) == {"corroded", "class1", "good"}


@pytest.mark.parametrize("name", ["../out.jpg", "a/../../out.jpg", "..\\out.jpg", "C:/out.jpg"])
def test_a_zip_cannot_write_outside_its_folder(name, monkeypatch, tmp_path):
    monkeypatch.setenv("ELNET_CACHE", str(tmp_path / "cache"))
    with zipfile.ZipFile("bad.zip", "w") as archive:
        archive.writestr(name, "x")
    with pytest.raises(InputError, match="points outside"):
        OsfData(root=Path("bad.zip")).load()
    assert not list(tmp_path.rglob("*out.jpg"))


@pytest.mark.parametrize(("data", "where"), [("osf", "osf.io/4qrtv"), ("outdoor_uk", "authors")])
def test_without_data_the_error_says_where_to_get_it(cli, data, where):
    assert cli("train", f"data={data}").refused(where, "data.root")


def test_uk_masks_in_every_form(tmp_path, caplog):
    both = ["Crack A", "Finger Failure"]
    write_uk_cell(tmp_path, CELL, both, PLANES, col=1)
    write_uk_cell(tmp_path, CELL, both, PLANES @ np.uint8([1, 2]), col=2)
    write_uk_cell(tmp_path, CELL, both[:1], PLANES[..., 0], col=3)
    write_uk_cell(tmp_path, CELL, [], np.zeros((0, 0)), col=4)
    write_uk_cell(tmp_path, CELL, series=2)
    too_many = write_uk_cell(tmp_path, CELL, both, PLANES[..., 0], col=5)
    too_small = write_uk_cell(tmp_path, CELL, both, PLANES[:9], col=6)

    cells = OutdoorUkData(root=tmp_path, test_series=2).load()
    assert cells.task.classes == tuple(both)
    assert cells.targets.tolist() == [[1, 1], [1, 1], [1, 0], [0, 0], [0, 0]]
    assert list(cells.rows["subset"]) == ["train"] * 4 + ["test"]
    assert f"{too_many}: has 2 label(s) and 1 mask(s)" in caplog.text
    assert f"{too_small}: marks an image of 30×9" in caplog.text
    grey = OutdoorUkData(root=tmp_path, series=1, cells="grey").load()
    assert [path.parent.name for path in grey.rows["path"]] == ["CellsGS"] * 4
