import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from elnet import InputError
from elnet.data.sources.folder import FolderData
from elnet.data.sources.marked import MarkedData
from elnet.data.sources.table import TableData
from elnet.data.splits import split_samples
from elnet.io.annotations.marks import IGNORED
from tests import exports
from tests.exports import CLASSES, HEIGHT, WIDTH, dataset, picture, save

ROOT = Path("set")


def labels_of(samples):
    return samples.task.labels(samples.targets > 0)


def contents(samples):
    """Each cell's part, number, labels and mask."""
    found = []
    for row, labels in zip(samples.rows.itertuples(), labels_of(samples), strict=True):
        values = np.zeros((HEIGHT, WIDTH), dtype=int)
        for fault in row.marking.faults((HEIGHT, WIDTH)):
            values[fault.mask] = CLASSES.index(fault.label) + 1
        found.append((row.subset, row.path.stem[-1], labels, values.tolist()))
    return sorted(found)


def expected(cells):
    return sorted(
        (c.subset, c.stem[-1], "|".join(CLASSES[box[0]] for box in c.boxes), c.values.tolist())
        for c in cells
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("write", exports.LAYOUTS)
def test_every_layout_gives_the_same_cells_labels_masks_and_split(write, seed):
    cells = dataset(seed)
    source = MarkedData(root=ROOT, **(write(ROOT, cells) or {}))
    samples = source.load()
    assert contents(samples) == expected(cells)
    assert set(samples.rows["group"]) == {""}
    for name, part in split_samples(samples, source).parts.items():
        assert list(part.rows["subset"]) == [name] * 4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", ["folders", "inside_out", "roboflow", "table", "headerless"])
def test_every_layout_of_classes_gives_the_same_labels_and_split(layout, seed):
    random, names = np.random.default_rng(seed), ("crack", "dark", "good")
    cells = sorted(
        (subset, f"{number}.png", str(random.choice(names)) if number > 2 else names[number])
        for subset in exports.PARTS
        for number in range(6)
    )
    lines = {part: [] for part in exports.PARTS.values()}
    for subset, name, label in cells:
        part = exports.PARTS[subset]
        folder = {"folders": f"{part}/{label}", "inside_out": f"{label}/{part}"}.get(layout, part)
        picture(ROOT / folder / name)
        flags = ", ".join(str(int(label == one)) for one in names)
        lines[part].append(f"{name}, {flags}" if layout == "roboflow" else f"{part}/{name} {label}")
    source = FolderData(root=ROOT)
    if layout == "roboflow":
        for part, own in lines.items():
            save(ROOT / part / "_classes.csv", "\n".join([f"filename, {', '.join(names)}", *own]))
    elif layout in ("table", "headerless"):
        text = "\n".join(line for own in lines.values() for line in own)
        save(
            ROOT / "a.csv", f"image label\n{text}".replace(" ", ";") if layout == "table" else text
        )
        source = TableData(path=ROOT / "a.csv")
    samples = source.load()
    files = [path.name for path in samples.rows["path"]]
    assert sorted(zip(samples.rows["subset"], files, labels_of(samples), strict=True)) == cells
    assert (samples.task.sound, set(samples.rows["group"])) == ("good", {""})


def test_mvtec_has_its_classes_and_masks_and_is_split_afresh(caplog):
    cells = [cell for cell in dataset(0) if cell.subset == "test" and len(cell.boxes) < 2]
    exports.mvtec(ROOT, [*cells, dataset(0)[0]])
    masks = [found[2:] for found in contents(MarkedData(root=ROOT).load())]
    assert sorted(masks) == sorted(found[2:] for found in expected([*cells, dataset(0)[0]]))
    for path in list(ROOT.rglob("000.png")):
        for number in range(1, 4):
            shutil.copy(path, path.with_stem(f"00{number}"))
    source = FolderData(root=ROOT)
    assert source.load().class_counts == {"crack": 4, "dark area": 4, "good": 8}
    assert split_samples(source.load(), source).by == "cell"
    assert "split afresh" in caplog.text


def test_anomalib_numbers_each_class_from_zero():
    for name in ("normal/0.png", "abnormal/0.png"):
        picture(ROOT / name)
    save(ROOT / "masks/0.png", np.eye(HEIGHT, WIDTH, dtype=np.uint8) * 255)
    assert FolderData(root=ROOT).load().task.classes == ("abnormal", "normal")
    assert labels_of(MarkedData(root=ROOT).load()) == ["abnormal", ""]


def test_the_real_pascal_voc_boxes_are_read_as_they_are(real_data):
    shutil.copytree(real_data / "multi-busbar/Annotations", ROOT / "Annotations")
    (ROOT / "JPEGImages").symlink_to(real_data / "multi-busbar/JPEGImages")
    kept = sorted((ROOT / "Annotations").iterdir())[::20]
    for file in set((ROOT / "Annotations").iterdir()) - set(kept):
        file.unlink()
    counts = MarkedData(root=ROOT).load().class_counts
    assert counts == {n: sum(f">{n}<" in file.read_text() for file in kept) for n in counts} != {}


def test_without_a_test_part_the_validation_part_is_tested_on():
    for cell in dataset(0)[:8]:
        for copy in "abc"[: 3 if cell.subset == "train" else 1]:
            for name in ("good", "bad"):
                stem = f"{name}{cell.stem}{cell.part}_png.rf.{copy * 32}"
                picture(ROOT / cell.part / name / f"{stem}.jpg")
    source = FolderData(root=ROOT)
    split = split_samples(source.load(), source)
    assert list(split.test.rows["subset"]) == ["validation"] * 8
    originals = [set(part.rows["image"].str[:-36]) for part in (split.train, split.validation)]
    assert not originals[0] & originals[1]
    ignored = split_samples(source.load(), FolderData(root=ROOT, split="cell"))
    assert ignored.origin == "by cell, in place of the data's own"


def test_reading_one_part_of_a_split_says_so(caplog):
    exports.roboflow_coco(ROOT, dataset(0))
    MarkedData(root=ROOT / "train").load()
    assert "test, valid beside it is not read" in caplog.text


@pytest.mark.parametrize("write", [exports.roboflow_coco, exports.voc, exports.masks_beside])
def test_an_image_that_nothing_lists_is_not_called_sound(write, caplog):
    write(ROOT, dataset(0))
    picture(ROOT / "train/unseen.png")
    assert len(MarkedData(root=ROOT).load()) == 12
    assert "1 image(s) are not labelled, and are left out (train/unseen.png)" in caplog.text
    assert len(MarkedData(root=ROOT, unlisted="sound").load()) == 13


def test_a_part_with_no_marks_at_all_is_not_called_sound():
    exports.yolo_boxes(ROOT, dataset(0))
    shutil.rmtree(ROOT / "labels/test")
    assert set(MarkedData(root=ROOT).load().rows["subset"]) == {"train", "validation"}


def test_labelme_flags_label_whole_cells_and_ignore_is_no_class():
    ignored = [{"label": "__ignore__", "shape_type": "rectangle", "points": [[0, 0], [3, 3]]}]
    files = [("crack", []), ("good", ignored), ("__ignore__", []), ("nothing", [])]
    for number, (flag, shapes) in enumerate(files):
        flags = {name: name == flag for name in ("__ignore__", "good", "crack")}
        picture(ROOT / f"{number}.png")
        save(
            ROOT / f"{number}.json",
            {"imagePath": f"{number}.png", "flags": flags, "shapes": shapes},
        )
    samples = MarkedData(root=ROOT).load()
    assert (labels_of(samples), samples.legend.classes) == (["crack", ""], ("crack",))
    (mark,) = samples.rows["marking"][1].marks((HEIGHT, WIDTH))
    assert (mark.label, mark.mask.sum()) == (IGNORED, 16)


@pytest.mark.parametrize("name", ["busbar", "background", "ignore"])
def test_a_value_that_is_no_fault_is_asked_about_once_and_labels_no_cell(name, caplog):
    cells = dataset(0)
    settings = exports.parallel_masks(ROOT, cells)
    for cell in cells:
        values = cell.values
        values[-1] = 4
        save(ROOT / f"el_masks_{cell.part}/{cell.stem}.png", values)
    with pytest.raises(InputError, match=r"value 4 has no name in 12 .*\+data\.classes\.4="):
        MarkedData(root=ROOT, **settings).load()
    assert "value 4" not in caplog.text
    assert (
        MarkedData(root=ROOT, classes=settings["classes"] | {4: name}).load().task.classes
        == CLASSES
    )


def test_a_turned_box_is_drawn_where_each_tool_turns_it():
    picture(ROOT / "a.png")
    box = '<box label="crack" xtl="10" ytl="8" xbr="20" ybr="12" rotation="90"/>'
    about = f'name="a.png" width="{WIDTH}" height="{HEIGHT}"'
    save(ROOT / "a.xml", f"<annotations><image {about}>{box}</image></annotations>")
    region = {"x": 1700 / WIDTH, "y": 25, "width": 1000 / WIDTH, "height": 20, "rotation": 90}
    save(ROOT / "a.json", [{"image": "a.png", "label": [region | {"rectanglelabels": ["crack"]}]}])
    for file in ("a.xml", "a.json"):
        marking = MarkedData(root=ROOT, marks=ROOT / file).load().rows["marking"][0]
        (fault,) = marking.faults((HEIGHT, WIDTH))
        assert fault.mask[5:15, 13:17].sum() == fault.mask.sum() == 40


def test_label_studios_choices_are_a_table_in_either_form():
    choices = [["good"], ["crack"], ["crack", "dark"]]
    images = [f"/data/upload/3/0123abc{number}-c{number}.png" for number in range(3)]
    rows, tasks = ["annotation_id,annotator,choice,image"], [{"data": {"image": "later.png"}}]
    for number, (image, own) in enumerate(zip(images, choices, strict=True)):
        picture(ROOT / f"photos/c{number}.png")
        text = json.dumps({"choices": own}).replace('"', '""') if own[1:] else own[0]
        rows.append(f'{number},1,"{text}",{image}')
        result = [{"value": {"choices": own}}]
        tasks.append({"data": {"image": image}, "annotations": [{"result": result}]})
    save(ROOT / "a.csv", "\n".join(rows))
    save(ROOT / "a.json", tasks)
    for file in ("a.csv", "a.json"):
        assert labels_of(TableData(path=ROOT / file).load()) == ["good", "crack", "crack|dark"]


@pytest.mark.parametrize(
    ("line", "message"), [("0 12 8 4 4", "shares of the image"), ("7 .5 .5 .2 .2", "class 7")]
)
def test_a_wrong_yolo_line_is_named(line, message):
    exports.yolo_boxes(ROOT, dataset(0))
    save(ROOT / "labels/test/cell 1.txt", line)
    with pytest.raises(InputError, match=rf"cell 1\.txt: .*{message}"):
        MarkedData(root=ROOT).load()
