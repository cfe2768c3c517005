"""Each file of marks finds its own image, or is named."""

import unicodedata
from pathlib import Path
from urllib.parse import quote, quote_plus

import numpy as np
import pytest

from elnet import InputError
from elnet.data.sources.marked import MarkedData
from elnet.io.tables.image_paths import ImageLocator
from tests import exports
from tests.data.sources.test_layouts import ROOT, contents, expected, labels_of
from tests.exports import HEIGHT, WIDTH, dataset, picture, save

NAME = "Zelle Süd 1"
SPELLINGS = {
    "percent": quote(NAME),
    "plus": quote_plus(NAME),
    "twice": quote(quote(NAME)),
    "code page": quote(NAME, encoding="cp1252"),
    "decomposed": unicodedata.normalize("NFD", NAME),
    "both": quote(unicodedata.normalize("NFD", NAME)),
    "upload": f"0a1b2c3d-{quote(NAME.replace(' ', '_'))}",
    "suffix": f"{NAME}.png",
}
SHAPES = [{"label": "crack", "points": [[2, 2], [9, 3], [4, 9]]}]
BOX = "<name>crack</name><bndbox><xmin>2</xmin><ymin>2</ymin><xmax>9</xmax><ymax>9</ymax></bndbox>"


def mark(layout, stem, inside=None, cracked=True):
    inside = f"{inside or stem}.png"
    if layout == "yolo":
        save(ROOT / f"labels/{stem}.txt", "0 .5 .5 .2 .2" * cracked)
    elif layout == "mask":
        save(ROOT / f"{stem}_mask.png", np.eye(HEIGHT, WIDTH, dtype=np.uint8) * cracked)
    elif layout == "labelme":
        save(ROOT / f"{stem}.json", {"imagePath": inside, "shapes": SHAPES * cracked})
    else:
        things = f"<object>{BOX}</object>" * cracked
        save(
            ROOT / f"{stem}.xml", f"<annotation><filename>{inside}</filename>{things}</annotation>"
        )


def faulty(**settings):
    samples = MarkedData(root=ROOT, **settings).load()
    pairs = zip(samples.rows["path"], labels_of(samples), strict=True)
    return {path.stem: bool(labels) for path, labels in pairs}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("layout", ["yolo", "mask", "labelme", "voc"])
def test_a_name_is_found_however_it_is_escaped(layout, spelling):
    for stem in (NAME, "other"):
        picture(ROOT / f"{stem}.png")
    mark(layout, SPELLINGS[spelling])
    mark(layout, "other", cracked=False)
    assert faulty() == {NAME: True, "other": False}


@pytest.mark.parametrize("spelling", ["percent", "plus", "twice", "both"])
def test_an_escaped_image_and_a_tables_escaped_path_are_found_too(spelling):
    picture(ROOT / f"{SPELLINGS[spelling]}.png")
    mark("yolo", NAME)
    assert faulty() == {SPELLINGS[spelling]: True}
    picture(Path(f"plain/{NAME}.png"))
    assert ImageLocator(Path("plain")).find(f"{SPELLINGS[spelling]}.png").stem == NAME


@pytest.mark.parametrize("write", exports.LAYOUTS)
def test_the_marks_of_a_deleted_image_are_named_and_land_on_no_namesake(write, caplog):
    cells = dataset(0)
    settings = write(ROOT, cells) or {}
    gone = cells.pop(1)
    (image,) = (
        path
        for path in ROOT.rglob(f"*{gone.stem}.[pj][np]g")
        if "train" in str(path).lower() and not ("masks" in str(path) or "Segm" in str(path))
    )
    image.unlink()
    assert contents(MarkedData(root=ROOT, unlisted="sound", **settings).load()) == expected(cells)
    (warning,) = (line for line in caplog.messages if "belong to no image" in line)
    assert gone.stem in warning.replace("_", " ")


@pytest.mark.parametrize("layout", ["yolo", "mask", "labelme"])
def test_an_image_is_not_called_sound_while_marks_are_left_over(layout):
    for stem in ("a", "b"):
        picture(ROOT / f"{stem}.png")
    mark(layout, "a")
    mark(layout, "b (old)")
    with pytest.raises(InputError, match=r"b \(old\).* belong to no image.*b\.png"):
        faulty()
    assert faulty(unlisted="drop") == {"a": True}


def test_marks_of_which_none_has_an_image_are_refused_by_name():
    picture(ROOT / "a.png")
    mark("yolo", "b")
    with pytest.raises(InputError, match=r"no image under data\.root \(labels/b\.txt\)"):
        faulty()


def test_a_cells_file_in_an_unknown_layout_is_named(caplog):
    for stem in ("a", "b"):
        picture(ROOT / f"{stem}.png")
    mark("voc", "a")
    save(ROOT / "b.png.json", {"objects": []})
    assert faulty() == {"a": True}
    assert "no layout that elnet reads (b.png.json)" in caplog.text


@pytest.mark.parametrize("layout", ["labelme", "voc"])
def test_renumbered_files_go_by_their_own_names(layout, caplog):
    for stem in "123":
        picture(ROOT / f"{stem}.png")
    mark(layout, "1", inside="2")
    mark(layout, "2", inside="1", cracked=False)
    mark(layout, "4", inside="3")
    assert faulty() == {"1": True, "2": False}
    assert "2 file(s) of marks name another image inside" in caplog.text
    assert "1 set(s) of marks belong to no image" in caplog.text


@pytest.mark.parametrize("layout", ["labelme", "voc"])
def test_a_file_with_a_name_of_its_own_goes_by_the_name_inside(layout):
    picture(ROOT / "a.png")
    mark(layout, "first", inside="a")
    assert faulty() == {"a": True}


@pytest.mark.parametrize(
    ("images", "masks"),
    [("{}", "{}annot"), ("{}", "{}_labels"), ("{}images", "{}masks"), ("img{}", "gt{}")],
)
def test_a_folder_may_join_its_part_and_its_kind(images, masks):
    cells = dataset(0)
    for cell in cells:
        part = cell.part.replace("valid", "val")
        picture(ROOT / images.format(part) / f"{cell.stem}.png")
        save(ROOT / masks.format(part) / f"{cell.stem}.png", cell.values)
    samples = MarkedData(root=ROOT, classes=dict(enumerate(exports.CLASSES, start=1))).load()
    assert contents(samples) == expected(cells)
    assert set(samples.rows["group"]) == {""}


@pytest.mark.parametrize("file", ["masks/{}.png", "{}.png", "export/{}.npy"])
def test_label_studios_brush_files_are_refused_with_the_way_out(file):
    picture(ROOT / "a.png")
    save(ROOT / file.format("task-1-annotation-1-by-1-tag-crack-0"), "")
    with pytest.raises(InputError, match="export the project as JSON"):
        faulty()
