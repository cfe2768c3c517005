import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from elnet.data.sources.marked import MarkedData
from elnet.errors import InputError

SHAPE = (6, 8)
CRACK = np.pad(np.ones((3, 4), dtype=bool), ((1, 2), (2, 2)))
OUTLINE = [[2, 1], [5, 1], [5, 3], [2, 3]]
RUNS = [13, 3, 3, 3, 3, 3, 3, 3, 14]


@pytest.fixture(autouse=True)
def _two_cells(_work_in_scratch):
    Path("cells").mkdir()
    for name in ("cracked.png", "sound.png"):
        cv2.imwrite(f"cells/{name}", np.full(SHAPE, 99, dtype=np.uint8))


def assert_reads_the_crack(**settings):
    cells = MarkedData(root=Path("cells"), **settings).load()
    assert (cells.task.classes, cells.targets.tolist()) == (("crack",), [[1], [0]])
    (fault,) = cells.rows["marking"][0].faults(SHAPE)
    np.testing.assert_array_equal(fault.mask, CRACK)


def test_an_indexed_mask():
    mask = Image.fromarray(CRACK * np.uint8(2))
    mask.putpalette([0, 0, 0, 9, 9, 9, 255, 0, 0])
    Path("cells/masks").mkdir()
    mask.save("cells/masks/Cracked_mask.png")
    assert_reads_the_crack(classes={2: "crack"})


@pytest.mark.parametrize(("kind", "points"), [("polygon", OUTLINE), ("rectangle", OUTLINE[::-2])])
def test_labelme(kind, points):
    shapes = [{"label": "crack", "shape_type": kind, "points": points}]
    image = {"imagePath": "..\\old\\cracked.png", "imageHeight": 6, "imageWidth": 8}
    Path("cells/cracked.json").write_text(json.dumps(image | {"shapes": shapes}), "utf-8-sig")
    assert_reads_the_crack()


@pytest.mark.parametrize(
    "mark",
    [
        {"segmentation": [[2, 1, 6, 1, 6, 4, 2, 4]]},
        {"segmentation": {"size": SHAPE, "counts": RUNS}},
        {"segmentation": {"size": SHAPE, "counts": "=3300000;"}},
        {"segmentation": [], "bbox": [2, 1, 4, 3]},
    ],
)
def test_coco(mark):
    coco = {
        "images": [{"id": 7, "file_name": "cracked.png", "height": 6, "width": 8}],
        "categories": [{"id": 1, "name": "crack"}],
        "annotations": [{"image_id": 7, "category_id": 1, **mark}],
    }
    Path("coco.json").write_text(json.dumps(coco))
    assert_reads_the_crack(marks=Path("coco.json"), unlisted="sound")


def test_a_damaged_file_of_marks_is_named():
    Path("cells/cracked.json").write_text('{"shapes": [')
    with pytest.raises(InputError, match=r"cracked\.json: cannot be read"):
        MarkedData(root=Path("cells")).load()
