"""Pascal VOC: an XML file for each image, with boxes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from elnet.io.annotations.marks import Entry, Fault, Marking, read_xml, stated_shape
from elnet.io.annotations.shapes import Shape, box_mask


def is_voc(content: Element) -> bool:
    """Whether parsed XML is of this kind."""
    return content.tag == "annotation"


def voc_entries(path: Path, content: Element) -> Iterator[Entry]:
    """Yield the file's image. It goes by the file's own name, as the one inside is often stale."""
    shape = stated_shape(content.findtext("size/height"), content.findtext("size/width"))
    marking = Marking(path, partial(voc_boxes, path), shape)
    yield Entry(path.name, marking, other_name=(content.findtext("filename") or "").strip())


def voc_boxes(path: Path, shape: Shape) -> list[Fault]:
    """Read a file's boxes, whose pixels are counted from 1."""
    boxes = []
    for thing in read_xml(path).iterfind("object"):
        left, top, right, bottom = (
            float(thing.findtext(f"bndbox/{key}", "")) for key in ("xmin", "ymin", "xmax", "ymax")
        )
        mask = box_mask(left - 1, top - 1, right, bottom, shape)
        boxes.append(Fault(thing.findtext("name", "").strip(), mask, "box"))
    return boxes
