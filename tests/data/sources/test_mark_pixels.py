"""Marks land on the pixels that they were drawn on."""

import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps

from elnet import InputError
from elnet.data.sources.marked import MarkedData
from tests.data.sources.test_layouts import ROOT
from tests.exports import corners, save

SQUARE, OBLONG = (40, 40), (40, 60)
OUTER, INNER, ACROSS, AROUND = (4, 4, 30, 30), (10, 10, 20, 20), (20, 0, 36, 12), (1, 1, 39, 39)
SHAPE_LAYOUTS = ("coco", "cvat", "labelme", "studio", "yolo")


def filled(box, shape=SQUARE):
    mask = np.zeros(shape, dtype=bool)
    mask[box[1] : box[3], box[0] : box[2]] = True
    return mask


def found(**settings):
    """Each cell's pixels, by class."""
    files = MarkedData(root=ROOT, **settings).load().files
    cells = [{} for _ in files]
    for own, file in zip(cells, files, strict=True):
        for fault in file.read_marked()[1]:
            own[fault.label] = own.get(fault.label, False) | fault.mask
    return cells


def assert_marks(cells, label, mask):
    for own in cells:
        assert list(own) == [label]
        np.testing.assert_array_equal(own[label], mask)


def write_shapes(layout, stem, shapes, shape=SQUARE, stated=None, layers=None):
    """Write (label, box) pairs as polygons, in the order of drawing."""
    (height, width), name = stated or shape, f"{stem}.png"
    labels, outlines = [one[0] for one in shapes], [corners(*one[1]) for one in shapes]
    pairs, shares = list(zip(labels, outlines, strict=True)), 1 / np.array(shape[::-1])
    if layout == "coco":
        content = {
            "images": [{"id": 1, "file_name": name, "height": height, "width": width}],
            "categories": [{"id": label, "name": label} for label in labels],
            "annotations": [
                {"image_id": "1", "category_id": label, "segmentation": [one.ravel().tolist()]}
                for label, one in pairs
            ],
        }
    elif layout == "labelme":
        drawn = [
            {"label": label, "points": corners(x, y, right - 1, bottom - 1).tolist()}
            for label, (x, y, right, bottom) in shapes
        ]
        content = {"imagePath": name, "imageHeight": height, "imageWidth": width, "shapes": drawn}
    elif layout == "studio":
        drawn = [{"points": (100 * one * shares).tolist(), "labels": [n]} for n, one in pairs]
        content = [{"image": name, "label": drawn}]
    elif layout == "cvat":
        points = [";".join(f"{x},{y}" for x, y in one) for one in outlines]
        content = "".join(
            f'<polygon label="{label}" points="{one}" z_order="{layer}"/>'
            for label, one, layer in zip(labels, points, layers or [0] * len(labels), strict=True)
        )
        about = f'name="{name}" height="{height}" width="{width}"'
        content = f"<annotations><image {about}>{content}</image></annotations>"
    else:
        save(ROOT / "classes.txt", "\n".join(labels))
        lines = ([n, *(one * shares).ravel()] for n, one in enumerate(outlines))
        content = "\n".join(" ".join(map(str, line)) for line in lines)
    save(ROOT / f"{stem}.{ {'cvat': 'xml', 'yolo': 'txt'}.get(layout, 'json') }", content)


def plain_cell(stem="a", shape=SQUARE):
    save(ROOT / f"{stem}.png", np.full(shape, 99, dtype=np.uint8))


@pytest.mark.parametrize("layout", SHAPE_LAYOUTS)
@pytest.mark.parametrize(
    ("shapes", "hole"),
    [
        ([("inactive", OUTER), ("background", INNER)], INNER),
        ([("_background_", INNER), ("inactive", OUTER)], INNER),
        ([("inactive", OUTER), ("Eraser", ACROSS)], ACROSS),
        ([("inactive", OUTER), ("good", INNER)], INNER),
        ([("background", ACROSS), ("inactive", OUTER)], (0, 0, 0, 0)),
        ([("inactive", OUTER), ("background", AROUND)], (0, 0, 0, 0)),
    ],
)
def test_background_cuts_a_hole_in_what_lies_beneath_it(layout, shapes, hole):
    plain_cell()
    write_shapes(layout, "a", shapes)
    assert_marks(found(), "inactive", filled(OUTER) & ~filled(hole))


@pytest.mark.parametrize(("layers", "hole"), [([2, 1], ACROSS), ([-1, 0], (0, 0, 0, 0))])
def test_cvats_layers_outrank_its_order_and_any_class_can_be_background(layers, hole):
    plain_cell()
    write_shapes("cvat", "a", [("Loch", ACROSS), ("inactive", OUTER)], layers=layers)
    assert_marks(found(merge={"background": ["Loch"]}), "inactive", filled(OUTER) & ~filled(hole))


@pytest.mark.parametrize("layout", ["coco", "cvat", "labelme"])
@pytest.mark.parametrize("stated", [(None, None), (0, 0), ("", ""), (40, -1), ("40", "60.0")])
def test_a_size_may_be_unknown_or_text(layout, stated):
    plain_cell(shape=OBLONG)
    write_shapes(layout, "a", [("crack", INNER)], OBLONG, stated)
    assert_marks(found(), "crack", filled(INNER, OBLONG))


def test_if_no_marks_fit_the_refusal_says_why():
    plain_cell()
    write_shapes("coco", "a", [("crack", INNER)], stated=(80, 80))
    with pytest.raises(InputError, match="marks an image of 80×80 and its cell is 40×40"):
        found()


def test_rectangles_written_as_polygons_are_named_and_can_be_read_as_boxes(caplog):
    for stem in "abc":
        plain_cell(stem)
        write_shapes("yolo", stem, [("crack", OUTER)])
    assert MarkedData(root=ROOT).load().files[0].read_marked()[1][0].extent == "exact"
    assert "3 of the 3 polygons or masks of 'crack' are upright rectangles" in caplog.text
    caplog.clear()
    samples = MarkedData(root=ROOT, boxes=["Crack"]).load()
    assert samples.files[0].read_marked()[1][0].extent == "box"
    assert "upright rectangles" not in caplog.text


def save_tagged(path, stored, orientation):
    """Save pixels with an EXIF orientation, and return them as a viewer shows them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    image = Image.fromarray(stored)
    image.getexif()[ExifTags.Base.Orientation] = orientation
    image.save(path, exif=image.getexif())
    return np.asarray(ImageOps.exif_transpose(image))


def tagged_cell(stem, shape, orientation):
    """Return the mask of a dark patch on a rotated cell, as stored and as shown."""
    stored = filled((3, 12, 9, 18), shape)
    return stored, save_tagged(ROOT / f"{stem}.png", np.uint8(200 - 150 * stored), orientation) < 99


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("shape", [SQUARE, OBLONG])
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_mask_is_turned_by_its_own_tag(orientation, shape, suffix):
    stored, shown = tagged_cell("a", shape, orientation)
    save_tagged(ROOT / f"masks/a.{suffix}", np.uint8(stored), orientation)
    assert_marks(found(), "class 1", shown)


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("shape", [SQUARE, OBLONG])
@pytest.mark.parametrize("frame", ["stored", "shown"])
@pytest.mark.parametrize("layout", ["mask", "coco", "yolo"])
def test_marks_land_on_a_rotated_cell_whichever_way_they_were_drawn(
    orientation, shape, frame, layout
):
    for stem in "abcdefgh":
        stored, shown = tagged_cell(stem, shape, orientation)
        drawn = stored if frame == "stored" else shown
        if layout == "mask":
            save(ROOT / f"masks/crack/{stem}.png", np.uint8(drawn))
        else:
            x, y, width, height = cv2.boundingRect(np.uint8(drawn))
            box = (x, y, x + width, y + height)
            write_shapes(layout, stem, [("crack", box)], drawn.shape, stated=shape)
    assert_marks(found(), "crack", shown)


def test_a_mask_that_could_be_either_way_up_stops_the_run_until_it_is_settled():
    stored, shown = tagged_cell("a", SQUARE, 6)
    save(ROOT / "masks/a.png", np.uint8(stored))
    with pytest.raises(InputError, match=r"EXIF rotation.*data\.drawn_on"):
        found()
    assert_marks(found(drawn_on="stored"), "class 1", shown)
    assert_marks(found(drawn_on="shown"), "class 1", stored)


def test_a_shape_that_fits_only_one_way_up_settles_it():
    tagged_cell("a", OBLONG, 6)
    write_shapes("coco", "a", [("crack", (5, 30, 9, 55))], stated=OBLONG)
    assert_marks(found(), "crack", filled((5, 30, 9, 55), OBLONG[::-1]))


def write_mask(values, stem="a", folder="masks", suffix="png"):
    plain_cell(stem)
    save(ROOT / folder / f"{stem}.{suffix}", values)


@pytest.mark.parametrize("white", [True, np.uint8(1), np.uint8(255), np.uint16(65535)])
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("class_names.txt", "background\ncrack"),
        ("class_names.txt", "crack"),
        ("_classes.csv", "Pixel Value,Class\n0,background\n1,crack"),
        ("labelmap.txt", "background:0,0,0::\ncrack:128,0,0::"),
    ],
)
def test_white_is_the_only_class_that_is_listed(white, file, text):
    write_mask(filled(INNER) * white)
    save(ROOT / file, text)
    assert_marks(found(), "crack", filled(INNER))


@pytest.mark.parametrize("names", ["background\ncrack\ninactive", "crack\ninactive"])
def test_white_among_several_classes_is_asked_about(names):
    write_mask(filled(INNER) * np.uint8(255))
    save(ROOT / "class_names.txt", names)
    with pytest.raises(InputError, match=r"255, which means 'ignore'.*data\.classes\.255"):
        found()
    assert_marks(found(classes={255: "inactive"}), "inactive", filled(INNER))


@pytest.mark.parametrize("white", [1, 255])
def test_white_in_a_folder_of_a_listed_class_is_that_class(white):
    write_mask(filled(INNER) * np.uint8(white), folder="masks/inactive")
    save(ROOT / "class_names.txt", "background\ncrack\ninactive")
    assert_marks(found(), "inactive", filled(INNER))


def test_255_beside_numbered_classes_is_still_ignored():
    write_mask(np.uint8(filled(INNER)))
    write_mask(filled(INNER) * np.uint8(255), stem="b")
    save(ROOT / "class_names.txt", "background\ncrack")
    assert [list(own) for own in found()] == [["crack"], []]


def slanting(width, kind=cv2.LINE_8, scale=1):
    canvas = np.zeros((40 * scale, 40 * scale), dtype=np.uint8)
    return cv2.line(canvas, (4 * scale, 6 * scale), (35 * scale, 27 * scale), 255, width, kind)


@pytest.mark.parametrize(
    ("values", "suffix"),
    [
        (slanting(3, cv2.LINE_AA), "png"),
        (slanting(1, cv2.LINE_AA), "png"),
        (cv2.resize(slanting(6, scale=2), SQUARE, interpolation=cv2.INTER_AREA), "png"),
        (cv2.GaussianBlur(slanting(3), (5, 5), 0), "png"),
        (cv2.imdecode(cv2.imencode(".jpg", slanting(3))[1], cv2.IMREAD_GRAYSCALE), "png"),
        (slanting(3), "jpg"),
        (np.dstack([np.zeros((*SQUARE, 3), np.uint8), slanting(3, cv2.LINE_AA)]), "png"),
    ],
)
def test_smoothed_edges_are_no_classes(values, suffix):
    write_mask(values, suffix=suffix)
    ((mask,),) = (own.values() for own in found())
    assert mask[slanting(1) > 0].mean() > 0.8
    assert not mask[slanting(7) == 0].any()


@pytest.mark.parametrize("palette", [[0, 128, 255], [[0, 0, 0], [255, 0, 0], [0, 255, 0]]])
def test_several_classes_are_kept_if_sharp_and_refused_if_smoothed(palette):
    values = np.uint8(palette)[np.where(slanting(1), 2, filled(OUTER))]
    write_mask(values)
    assert len(found()[0]) == 2
    write_mask(cv2.GaussianBlur(values, (3, 3), 0))
    with pytest.raises(InputError, match="smoothed edges"):
        found()


def test_a_jpeg_of_several_classes_is_refused():
    write_mask(np.uint8(np.where(filled(INNER), 255, 128 * filled(OUTER))), suffix="jpg")
    with pytest.raises(InputError, match="save the masks as PNG"):
        found()
