"""One small marked dataset, written as each labelling tool exports it."""

import json
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import cv2
import numpy as np
import pandas as pd
import yaml
from PIL import Image
from pycocotools import mask as coco

HEIGHT, WIDTH = 20, 30
CLASSES = ("crack", "dark area")
COLOURS = np.array([[0, 0, 0], [255, 0, 0], [20, 200, 120]], dtype=np.uint8)
PARTS = {"train": "train", "validation": "valid", "test": "test"}


@dataclass(frozen=True)
class Cell:
    """Boxes are (class, left, top, right, bottom), on the edges of pixels."""

    stem: str
    subset: str
    boxes: tuple

    @property
    def part(self):
        return PARTS[self.subset]

    @property
    def values(self):
        values = np.zeros((HEIGHT, WIDTH), dtype=np.uint8)
        for number, left, top, right, bottom in self.boxes:
            values[top:bottom, left:right] = number + 1
        return values


def dataset(seed):
    """Every part has the same file names, and a cell with each class and with none."""
    random, cells = np.random.default_rng(seed), []
    for subset in PARTS:
        for index, numbers in enumerate([(), (0,), (1,), (0, 1)]):
            boxes = []
            for number in numbers:  # Each class keeps to its own half.
                left, top = 15 * number + int(random.integers(6)), int(random.integers(10))
                width, height = random.integers(2, 9, size=2).tolist()
                boxes.append((number, left, top, left + width, top + height))
            cells.append(Cell(f"cell {index}", subset, tuple(boxes)))
    return cells


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, np.ndarray):
        Image.fromarray(content).save(path)
    else:
        path.write_text(content if isinstance(content, str) else json.dumps(content))


def picture(path):
    save(path, np.full((HEIGHT, WIDTH), 99, dtype=np.uint8))


def corners(left, top, right, bottom):
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], dtype=float)


def of_part(cells, part):
    return [cell for cell in cells if cell.part == part]


def _coco(cells, draw):
    size = {"height": HEIGHT, "width": WIDTH}
    return {
        "categories": [{"id": n + 1, "name": name} for n, name in enumerate(CLASSES)],
        "images": [{"id": n, "file_name": f"{c.stem}.png", **size} for n, c in enumerate(cells)],
        "annotations": [
            {"image_id": n, "category_id": box[0] + 1, **draw(cell, box)}
            for n, cell in enumerate(cells)
            for box in cell.boxes
        ],
    }


def _polygon(cell, box):
    return {"segmentation": [corners(*box[1:]).ravel().tolist()]}


def _bare_box(cell, box):
    return {"segmentation": [], "bbox": [*box[1:3], box[3] - box[1], box[4] - box[2]]}


def _run_lengths(cell, box):
    packed = coco.encode(np.asfortranarray(np.uint8(cell.values == box[0] + 1)))
    return {"segmentation": {"size": packed["size"], "counts": packed["counts"].decode()}}


def roboflow_coco(root, cells, draw=_polygon):
    for cell in cells:
        picture(root / cell.part / f"{cell.stem}.png")
    for part in PARTS.values():
        save(root / part / "_annotations.coco.json", _coco(of_part(cells, part), draw))


def coco_boxes(root, cells):
    roboflow_coco(root, cells, _bare_box)


def cvat_coco(root, cells):
    for cell in cells:
        picture(root / "images" / cell.part.title() / f"{cell.stem}.png")
    for part in PARTS.values():
        content = _coco(of_part(cells, part), _run_lengths)
        save(root / "annotations" / f"instances_{part.title()}.json", content)


def voc(root, cells):
    for cell in cells:
        things = "".join(
            f"<object><name>{CLASSES[n]}</name><bndbox><xmin>{left + 1}</xmin>"
            f"<ymin>{top + 1}</ymin><xmax>{right}</xmax><ymax>{bottom}</ymax></bndbox></object>"
            for n, left, top, right, bottom in cell.boxes
        )
        size = f"<size><width>{WIDTH}</width><height>{HEIGHT}</height></size>"
        stem = f"{cell.part}-{cell.stem}"
        picture(root / "JPEGImages" / f"{stem}.png")
        content = f"<annotation><filename>old.jpg</filename>{size}{things}</annotation>"
        save(root / "Annotations" / f"{stem}.xml", content)
    lists = {"train": ["train"], "val": ["valid"], "test": ["test"], "trainval": ["train", "valid"]}
    for name, parts in lists.items():
        stems = [f"{cell.part}-{cell.stem}" for cell in cells if cell.part in parts]
        save(root / "ImageSets/Main" / f"{name}.txt", "\n".join(stems))


def _yolo_lines(cell, polygons):
    lines = []
    for number, *edges in cell.boxes:
        points = corners(*edges) / [WIDTH, HEIGHT]
        shares = points.ravel() if polygons else [*points.mean(axis=0), *np.ptp(points, axis=0)]
        lines.append(" ".join([str(number), *(f"{share:.6f}" for share in shares)]))
    return "\n".join(lines)


def yolo_boxes(root, cells):
    save(root / "data.yaml", yaml.safe_dump({"names": dict(enumerate(CLASSES))}))
    for cell in cells:
        picture(root / "images" / cell.part / f"{cell.stem}.png")
        if cell.boxes:  # A background image needs no file.
            save(root / "labels" / cell.part / f"{cell.stem}.txt", _yolo_lines(cell, False))


def yolo_polygons(root, cells):
    save(root / "data.yaml", yaml.safe_dump({"names": list(CLASSES)}))
    save(root / "README.roboflow.txt", "Exported")
    for cell in cells:
        picture(root / cell.part / "images" / f"{cell.stem}.png")
        save(root / cell.part / "labels" / f"{cell.stem}.txt", _yolo_lines(cell, True))


def cvat_yolo(root, cells):
    save(root / "obj.names", "\n".join(CLASSES))
    for cell in cells:
        picture(root / f"obj_{cell.part}_data" / f"{cell.stem}.png")
        save(root / f"obj_{cell.part}_data" / f"{cell.stem}.txt", _yolo_lines(cell, False))


def masks_beside(root, cells):
    for cell in cells:
        picture(root / cell.part / f"{cell.stem}.jpg")
        save(root / cell.part / f"{cell.stem}_mask.png", cell.values)
        names = "".join(f"{n}, {name}\n" for n, name in enumerate(("background", *CLASSES)))
        save(root / cell.part / "_classes.csv", f"Pixel Value, Class\n{names}")


def parallel_masks(root, cells):
    for cell in cells:
        picture(root / f"el_images_{cell.part}" / f"{cell.stem}.png")
        save(root / f"el_masks_{cell.part}" / f"{cell.stem}.png", cell.values)
    return {"classes": dict(enumerate(CLASSES, start=1))}


def masks_by_class(root, cells):
    for cell in cells:
        picture(root / cell.part / "images" / f"{cell.stem}.png")
        for number, name in enumerate(CLASSES, start=1):
            own = np.uint8(255) * (cell.values == number)
            save(root / cell.part / "masks" / name / f"{cell.stem}.png", own)


def colour_masks(root, cells):
    for cell in cells:
        picture(root / "images" / cell.part / f"{cell.stem}.png")
        save(root / "masks" / cell.part / f"{cell.stem}.png", COLOURS[cell.values])
    return {"colours": dict(zip(CLASSES, ("red", "#14C878"), strict=True))}


def cvat_masks(root, cells):
    pairs = zip(("background", *CLASSES), COLOURS.tolist(), strict=True)
    lines = [f"{name}:{','.join(map(str, colour))}::" for name, colour in pairs]
    save(root / "labelmap.txt", "\n".join(["# label:color_rgb:parts:actions", *lines]))
    for cell in cells:
        stem = f"{cell.part}-{cell.stem}"
        picture(root / "JPEGImages" / f"{stem}.png")
        save(root / "SegmentationClass" / f"{stem}.png", COLOURS[cell.values])
        save(root / "SegmentationObject" / f"{stem}.png", COLOURS[2 * (cell.values > 0)])
    for part in PARTS.values():
        stems = [f"{part}-{cell.stem}" for cell in of_part(cells, part)]
        save(root / "ImageSets/Segmentation" / f"{part}.txt", "\n".join(stems))


def labelme(root, cells):
    for cell in cells:
        shapes = [
            {"label": CLASSES[n], "points": corners(left, top, right - 1, bottom - 1).tolist()}
            for n, left, top, right, bottom in cell.boxes
        ]
        about = {"imagePath": f"{cell.stem}.png", "imageHeight": HEIGHT, "imageWidth": WIDTH}
        picture(root / cell.part / f"{cell.stem}.png")
        save(root / cell.part / f"{cell.stem}.json", {"shapes": shapes, "flags": {}, **about})


def cvat_xml(root, cells):
    images = []
    for cell in cells:
        marks = []
        for number, left, top, right, bottom in cell.boxes:
            label, width, height = quoteattr(CLASSES[number]), right - left, bottom - top
            points = ";".join(f"{x},{y}" for x, y in corners(left, top, right, bottom))
            place = f'left="{left}" top="{top}" width="{width}" height="{height}"'
            edges = f'xtl="{left}" ytl="{top}" xbr="{right}" ybr="{bottom}"'
            marks.append(
                {
                    "train": f'<polygon label={label} points="{points}"/>',
                    "valid": f'<mask label={label} rle="0, {width * height}" {place}/>',
                    "test": f"<box label={label} {edges}/>",
                }[cell.part]
            )
        picture(root / "images" / cell.part / f"{cell.stem}.png")
        about = f'name="{cell.stem}.png" subset="{cell.part}" width="{WIDTH}" height="{HEIGHT}"'
        images.append(f"<image {about}>{''.join(marks)}</image>")
    save(root / "annotations.xml", f"<annotations>{''.join(images)}</annotations>")


def _brush(mask):
    """Pack RGBA values as runs whose lengths take 16 bits."""
    values = np.repeat(mask.ravel() * 255, 4)
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    runs = zip(values[starts], np.diff(starts, append=len(values)), strict=True)
    bits = f"{len(values):032b}{7:05b}{2:04b}{3:04b}{7:04b}{15:04b}"
    bits += "".join(f"111{length - 1:016b}{value:08b}" for value, length in runs)
    return np.packbits([int(bit) for bit in bits]).tolist()


def _regions(cell):
    for number, *edges in cell.boxes:
        points, name = 100 * corners(*edges) / [WIDTH, HEIGHT], [CLASSES[number]]
        (x, y), (width, height) = points[0], np.ptp(points, axis=0)
        yield {
            "train": {"points": points.tolist(), "polygonlabels": name},
            "valid": {"rle": _brush(cell.values == number + 1), "brushlabels": name},
            "test": {"x": x, "y": y, "width": width, "height": height, "rectanglelabels": name},
        }[cell.part]


def _uploaded(root, cell):
    picture(root / cell.part / f"{cell.part}-{cell.stem}.png")
    return f"/data/upload/3/cfcd2084-{cell.part}-{cell.stem.replace(' ', '_')}.png"


def label_studio_json(root, cells):
    tasks = [
        {
            "data": {"image": _uploaded(root, cell)},
            "annotations": [
                {"result": [{"value": region} for region in _regions(cell)]},
                {"result": [], "was_cancelled": True},
            ],
        }
        for cell in cells
    ]
    save(root / "project-3.json", tasks)


def label_studio_csv(root, cells):
    rows = [
        (number, _uploaded(root, cell), json.dumps([*_regions(cell)]) if cell.boxes else "")
        for number, cell in enumerate(cells, start=1)
    ]
    table = pd.DataFrame(rows, columns=["annotation_id", "image", "label"])
    table.to_csv(root / "project-3.csv", index=False)


def mvtec(root, cells):
    """Its masks name no class, so a cell has one."""
    for cell in cells:
        name = CLASSES[cell.boxes[0][0]] if cell.boxes else "good"
        picture(root / cell.part / name / "000.png")
        if cell.boxes:
            mask = cv2.compare(cell.values, 0, cv2.CMP_GT)
            save(root / "ground_truth" / name / "000_mask.png", mask)


LAYOUTS = (
    *(roboflow_coco, coco_boxes, cvat_coco, voc, yolo_boxes, yolo_polygons, cvat_yolo),
    *(masks_beside, parallel_masks, masks_by_class, colour_masks, cvat_masks),
    *(labelme, cvat_xml, label_studio_json, label_studio_csv),
)
