"""Faults that people have marked on cells: MATLAB masks, indexed masks, LabelMe, COCO and VOC."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
from PIL import Image
from scipy.io import loadmat
from scipy.ndimage import label as connected_patches

from elnet.errors import InputError, first_line, listing
from elnet.io.shapes import Shape, coco_mask, labelme_mask

MAX_JSON_MB = 500
MAX_MASK_PIXELS = 25_000_000
# The label of pixels that count for no class, in training or in scores.
IGNORED = ""


class MismatchError(InputError):
    """One cell's labels disagree with its mask, so neither can be trusted."""


@dataclass(frozen=True)
class Fault:
    """A marked fault: its class, and its pixels as booleans of the cell's size.

    Attributes:
        extent: ``exact`` if the fault is those pixels, ``box`` if it is somewhere among them, and
            ``doubt`` if it may be or may not.
    """

    label: str
    mask: np.ndarray
    extent: Literal["exact", "box", "doubt"] = "exact"

    @property
    def is_sure(self) -> bool:
        """Whether it says that a class is present."""
        return self.label != IGNORED and self.extent != "doubt"

    def patches(self) -> list["Fault"]:
        """Divide it into its connected parts."""
        numbers, count = connected_patches(self.mask, np.ones((3, 3)))
        return [replace(self, mask=numbers == number) for number in range(1, count + 1)]


@dataclass(frozen=True)
class Marking:
    """The faults of one cell. Masks are large, so they are drawn only when asked for.

    Attributes:
        file: where the marks are, for messages.
        draw: returns the faults.
        shape: the height and width of the image that was marked, if the file says.
        is_by_class: ``draw`` gives all the pixels of a class together.
        renamed: the new label for each label in lower case that has one.
        looked_for: the classes that are absent wherever they are not marked.
        somewhere: classes that the cell is labelled with, and that nobody has drawn.
    """

    file: Path | None = None
    draw: Callable[[], list[Fault]] = list
    shape: Shape | None = None
    is_by_class: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)
    looked_for: tuple[str, ...] = ()
    somewhere: tuple[str, ...] = ()

    def faults(self, shape: Shape) -> list[Fault]:
        """Return each separate fault of a cell image of this height and width."""
        sure = [mark for mark in self.marks(shape) if mark.is_sure]
        return [patch for mark in sure for patch in mark.patches()] if self.is_by_class else sure

    def marks(self, shape: Shape) -> list[Fault]:
        """Return all that is marked, with what is in doubt or ignored."""
        if self.file is None:
            return [Fault(label, np.ones(shape, dtype=bool), "box") for label in self.somewhere]
        if self.shape not in (None, shape):
            raise self._other_size(self.shape, shape)
        with _reading(self.file):
            faults = self.draw()
        for fault in faults:
            if fault.mask.shape != shape:
                raise self._other_size(fault.mask.shape, shape)
            if not fault.mask.any():
                raise MismatchError(f"{self.file}: '{fault.label}' marks no pixel; redraw it")
        return [
            replace(fault, label=self.renamed.get(fault.label.casefold(), fault.label))
            for fault in faults
        ]

    def _other_size(self, marked: Any, shape: Shape) -> MismatchError:
        return MismatchError(
            f"{self.file}: marks an image of {marked[1]}×{marked[0]} and its cell is "
            f"{shape[1]}×{shape[0]}; mark this image"
        )


def mat_marking(path: Path) -> Marking:
    """Read ``GTLabel`` and ``GTMask``: a plane per label, or one plane numbered from 1."""
    return Marking(path, partial(_mat_faults, path))


def indexed_marking(path: Path, classes: Mapping[int, str]) -> Marking:
    """Read an image whose pixel values are classes. Each connected patch is a fault."""
    return Marking(path, partial(_indexed_faults, path, classes), is_by_class=True)


def mask_values(path: Path) -> np.ndarray:
    """Read an image whose pixel values are classes."""
    with _reading(path), Image.open(path) as image:
        if image.width * image.height > MAX_MASK_PIXELS:
            raise InputError(f"{path}: too large for a cell's mask; cut the photo into cells first")
        values = np.asarray(image)  # A palette image gives its indices.
    if values.ndim == 2:
        return values
    if np.ptp(values[..., :3], axis=2).any() and values.shape[2] > 2:
        raise InputError(f"{path}: is in colour; save the mask as grey or indexed")
    return values[..., 0]


def voc_boxes(path: Path) -> list[Fault]:
    """Read the boxes of a Pascal VOC file, whose pixels are counted from 1."""
    with _reading(path):
        content = ElementTree.parse(path)
        height, width = (int(content.findtext(f"size/{key}", "")) for key in ("height", "width"))
        boxes = []
        for thing in content.iterfind("object"):
            left, top, right, bottom = (
                round(float(thing.findtext(f"bndbox/{key}", "")))
                for key in ("xmin", "ymin", "xmax", "ymax")
            )
            mask = np.zeros((height, width), dtype=bool)
            mask[max(0, top - 1) : bottom, max(0, left - 1) : right] = True
            boxes.append(Fault(thing.findtext("name", "").strip(), mask, "box"))
        return boxes


def labelme_marking(path: Path) -> tuple[str, Marking]:
    """Return the image that a LabelMe file names, and its marks."""
    content = read_marks(path)
    with _reading(path):
        shape = (int(content["imageHeight"]), int(content["imageWidth"]))
        draw = partial(_labelme_faults, content["shapes"], shape)
        return str(content["imagePath"]), Marking(path, draw, shape)


def coco_markings(path: Path) -> dict[str, Marking]:
    """Return the marks of each image that a COCO file names."""
    content = read_marks(path)
    with _reading(path):
        names = {category["id"]: str(category["name"]) for category in content["categories"]}
        marks: dict[Any, list[tuple[str, Any]]] = {image["id"]: [] for image in content["images"]}
        for mark in content["annotations"]:
            marks[mark["image_id"]].append((names[mark["category_id"]].strip(), mark))
        found = {}
        for image in content["images"]:
            shape = (int(image["height"]), int(image["width"]))
            draw = partial(_coco_faults, marks[image["id"]], shape)
            found[str(image["file_name"])] = Marking(path, draw, shape)
        return found


def read_marks(path: Path) -> dict[str, Any]:
    """Read a labelling tool's JSON."""
    with _reading(path):
        if path.stat().st_size > MAX_JSON_MB * 2**20:
            raise InputError(f"{path}: larger than {MAX_JSON_MB} MB; split it")
        content = path.read_bytes()
        try:
            return dict(json.loads(content))
        except UnicodeDecodeError:  # Old LabelMe on Windows wrote the system's code page.
            return dict(json.loads(content.decode("cp1252")))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # SciPy, Pillow and a JSON of the wrong form raise anything.
        cause = f"no {error}" if isinstance(error, KeyError) else first_line(error)
        raise InputError(f"{path}: cannot be read as marks ({cause}); save it again") from error


def _mat_faults(path: Path) -> list[Fault]:
    content = loadmat(path, variable_names=("GTLabel", "GTMask"))
    labels = [text for text in _texts(content["GTLabel"]) if text]
    mask = np.asarray(content.get("GTMask", []))
    if not mask.any():
        planes = []
    elif mask.ndim == 3:
        planes = [plane > 0 for plane in np.moveaxis(mask, 2, 0)]
    else:
        planes = [mask == number for number in np.unique(mask[mask > 0])]
    if len(planes) != len(labels):
        raise MismatchError(
            f"{path}: has {len(labels)} label(s) and {len(planes)} mask(s); mend it"
        )
    return [Fault(label, plane) for label, plane in zip(labels, planes, strict=True)]


def _texts(cells: np.ndarray) -> list[str]:
    if cells.dtype == object:
        return [text for inner in cells.ravel() for text in _texts(np.asarray(inner))]
    return [str(text).strip() for text in cells.ravel()]


def _indexed_faults(path: Path, classes: Mapping[int, str]) -> list[Fault]:
    values = mask_values(path)
    present = [int(value) for value in np.unique(values) if value]
    if unnamed := [value for value in present if classes and value not in classes]:
        raise MismatchError(f"{path}: value {listing(unnamed)} has no name; add it to data.classes")
    return [Fault(classes.get(value, f"class {value}"), values == value) for value in present]


def _labelme_faults(marks: Sequence[Mapping[str, Any]], shape: Shape) -> list[Fault]:
    return [
        Fault(
            str(mark["label"]).strip(),
            labelme_mask(mark, shape),
            "box" if str(mark.get("shape_type")).endswith("rectangle") else "exact",
        )
        for mark in marks
    ]


def _coco_faults(marks: Sequence[tuple[str, Any]], shape: Shape) -> list[Fault]:
    return [
        Fault(name, coco_mask(mark, shape), "exact" if mark.get("segmentation") else "box")
        for name, mark in marks
    ]
