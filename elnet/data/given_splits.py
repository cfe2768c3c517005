"""The split that a dataset comes with, whichever way it says so."""

import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from elnet.errors import listing
from elnet.io.paths import words_in

log = logging.getLogger(__name__)

TRAIN, VALIDATION, TEST = "train", "validation", "test"
_SUBSETS = {
    **dict.fromkeys(("train", "training", "trainset", "trainval"), TRAIN),
    **dict.fromkeys(("val", "valid", "validation", "valset", "dev"), VALIDATION),
    **dict.fromkeys(("test", "testing", "testset"), TEST),
}
# What else a split's name may hold. Any other word makes it a class or a module: "damp_heat_test".
_FILLERS = re.compile(
    r"el|obj|set|data|dataset|split|cells?|images?|imgs?|labels?|masks?|gt|ann|annot|annotations?"
    r"|instances|coco|20\d\d"
)
# Roboflow names each altered copy of an image after it.
_ROBOFLOW_COPY = re.compile(r"(.+)\.rf\.[0-9a-zA-Z]{20,}\.\w+")


def subset_of(name: str) -> str:
    """Return the part that ``valid``, ``el_images_val`` or ``train2017`` names, or else ""."""
    words = [word for word in words_in(name) if not _FILLERS.fullmatch(word)]
    return _SUBSETS.get(words[0], "") if len(words) == 1 else ""


def subset_in(names: Iterable[str]) -> str:
    """Return the first part that any of a path's folders names."""
    return next(filter(None, map(subset_of, names)), "")


def listed_subsets(root: Path) -> Iterator[tuple[str, str]]:
    """Yield each name in the lists of Pascal VOC and YOLO (``train.txt``), with its part."""
    places = ("*.txt", "*/*.txt", "ImageSets/*/*.txt", "*/ImageSets/*/*.txt")
    lists = [file for place in places for file in root.glob(place) if subset_of(file.stem)]
    # VOC's trainval.txt repeats two other lists, which must have the last word.
    for file in sorted(lists, key=lambda file: (file.stem.lower() != "trainval", file)):
        for line in file.read_text("utf-8-sig", errors="replace").splitlines():
            if line.strip():
                yield line.strip(), subset_of(file.stem)


def original_of(image: str) -> str:
    """Name the image that this one is an altered copy of. Any other is its own original."""
    copy = _ROBOFLOW_COPY.fullmatch(str(image).rpartition("/")[2])
    return copy[1] if copy else image


def warn_if_one_part(folder: Path) -> None:
    """Say so if ``folder`` is one part of a split whose others lie beside it."""
    own = subset_of(folder.name)
    beside = sorted(filter(Path.is_dir, folder.parent.glob("*"))) if own else []
    if others := [path.name for path in beside if subset_of(path.name) not in ("", own)]:
        log.warning(
            "%s: is one part of a split, and %s beside it is not read; to keep the split, name %s",
            *(folder, listing(others), folder.parent),
        )
