"""Which labels of an export are classes, and whose annotation counts."""

import json

import pandas as pd
import pytest

from elnet import InputError
from elnet.data.sources.marked import MarkedData
from elnet.data.sources.table import TableData
from tests import exports
from tests.data.sources.test_layouts import ROOT, labels_of
from tests.exports import dataset, picture, save

CRACK = {"points": [[10, 10], [80, 20], [30, 70]], "polygonlabels": ["crack"]}


def write_tagged(layout, cells):
    """Write cells that each have a tag, and a drawn crack or none."""
    tasks, images = [], []
    for number, (tag, is_drawn) in enumerate(cells):
        picture(ROOT / f"{number}.png")
        result = [{"value": one} for one in [{"choices": [tag]}] + [CRACK] * is_drawn]
        tasks.append({"data": {"image": f"{number}.png"}, "annotations": [{"result": result}]})
        shape = '<polygon label="crack" points="2,2;9,3;4,9"/>' * is_drawn
        images.append(f'<image name="{number}.png"><tag label="{tag}"/>{shape}</image>')
    if layout == "cvat":
        save(ROOT / "a.xml", f"<annotations>{''.join(images)}</annotations>")
    else:
        save(ROOT / "a.json", tasks)


@pytest.mark.parametrize("layout", ["studio", "cvat"])
@pytest.mark.parametrize(
    ("faulty", "sound"),
    [("yes", "no"), ("No", "Yes"), ("Ja", "Nein"), ("damaged", "OK"), ("crack", "no crack")],
)
def test_a_verdict_beside_shapes_is_no_class(layout, faulty, sound):
    write_tagged(layout, [(faulty, True), (sound, False)] * 2)
    samples = MarkedData(root=ROOT).load()
    assert (labels_of(samples), samples.legend.classes) == (["crack", ""] * 2, ("crack",))


@pytest.mark.parametrize(("faulty", "sound"), [("yes", "no"), ("no", "yes"), ("bad", "good")])
def test_a_faulty_cell_with_nothing_drawn_is_not_called_sound(faulty, sound, caplog):
    write_tagged("studio", [(faulty, True), (sound, False)] * 2 + [(faulty, False)])
    assert labels_of(MarkedData(root=ROOT).load()) == ["crack", ""] * 2
    assert "have none drawn, and are left out (4.png)" in caplog.text


def test_tags_of_unknown_meaning_on_every_cell_are_asked_about():
    write_tagged("studio", [("mono", True), ("poly", False)])
    with pytest.raises(InputError, match=r"'mono', 'poly'.*data\.sound.*merge\.background"):
        MarkedData(root=ROOT).load()
    samples = MarkedData(root=ROOT, merge={"background": ["mono", "poly"]}).load()
    assert labels_of(samples) == ["crack", ""]


def test_a_tag_that_names_a_fault_is_a_class():
    write_tagged("cvat", [("yes", True), ("no", False), ("PID", False)])
    assert labels_of(MarkedData(root=ROOT).load()) == ["crack", "", "PID"]


@pytest.mark.parametrize(
    "write", [exports.roboflow_coco, exports.yolo_boxes, exports.cvat_masks, exports.masks_beside]
)
def test_a_listed_class_with_no_marks_is_named(write, caplog):
    write(ROOT, dataset(0))
    MarkedData(root=ROOT).load()
    assert "has no marks" not in caplog.text
    other = ROOT.with_name("filtered")
    write(other, [cell for cell in dataset(0) if all(box[0] for box in cell.boxes)])
    MarkedData(root=other).load()
    assert "class 'crack' is listed and has no marks" in caplog.text


def test_roboflows_parent_category_is_no_class(caplog):
    exports.roboflow_coco(ROOT, dataset(0))
    for file in ROOT.rglob("*.json"):
        content = json.loads(file.read_text())
        children = [one | {"supercategory": "faults"} for one in content["categories"]]
        parent = {"id": 0, "name": "faults", "supercategory": "none"}
        save(file, content | {"categories": [parent, *children]})
    assert MarkedData(root=ROOT).load().task.classes == exports.CLASSES
    assert "has no marks" not in caplog.text


@pytest.mark.parametrize("form", ["json", "min", "csv"])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("kept", "other"),
    [
        ({"id": 10}, {"id": 9}),
        (
            {"id": 1, "updated_at": "2024-05-02T08:00Z"},
            {"id": 2, "updated_at": "2024-05-01T09:00Z"},
        ),
        ({"id": 1, "ground_truth": True}, {"id": 2, "ground_truth": False}),
        ({"id": 1, "was_cancelled": False}, {"id": 2, "was_cancelled": True}),
    ],
)
def test_of_two_annotations_the_ground_truth_or_the_latest_counts(form, step, kept, other):
    picture(ROOT / "a.png")
    both = [(kept, [CRACK]), (other, [])][::step]
    rows = [
        about | {"id": 7, "annotation_id": about["id"], "image": "a.png", "label": regions}
        for about, regions in both
    ]
    if form == "csv":
        table = pd.DataFrame(rows)
        table.assign(label=table["label"].map(json.dumps)).to_csv(ROOT / "a.csv", index=False)
    else:
        annotations = [about | {"result": [{"value": one} for one in own]} for about, own in both]
        task = {"data": {"image": "a.png"}, "annotations": annotations}
        save(ROOT / "a.json", rows if form == "min" else [task])
    assert labels_of(MarkedData(root=ROOT).load()) == ["crack"]


def test_a_table_of_choices_keeps_the_latest_annotation_too():
    said = [("a", "good"), ("a", "crack"), ("b", "good")]
    for stem in "ab":
        picture(ROOT / f"{stem}.png")
    rows = [
        {"id": stem, "annotation_id": number, "image": f"{stem}.png", "choice": choice}
        for number, (stem, choice) in enumerate(said, start=1)
    ]
    save(ROOT / "a.json", rows)
    assert labels_of(TableData(path=ROOT / "a.json").load()) == ["crack", "good"]
