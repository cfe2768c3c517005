"""What a dataset's folders and file names mean: cells or masks, and classes or modules."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from elnet.data.given_splits import subset_in, subset_of
from elnet.io.paths import words_in
from elnet.io.uploaded_names import plain_name

MASK_ENDING = re.compile(r"[_.-](masks?|labels?|gt|seg)$", re.IGNORECASE)
_OF_IMAGES = re.compile(r"(el)?(jpeg|png)?(images?|imgs?)|cells")
_OF_MASKS = re.compile(
    r"(el)?(binary|colou?r|seg|segmentation|gt)?(masks?|labels?)|groundtruths?|gt"
    r"|anns?|annos?|annots?|annotations?|segmaps?|segmentation(class)?(png|raw)?"
)
# Beside VOC's masks: instances that name no class, and pictures for the eye.
_OF_OTHERS = re.compile(r"segmentationobject.*|.*visuali[sz]ations?")
# A part of a split that is written as one word with a kind of file: CamVid's ``trainannot``.
_PART = "training|train|validation|valid|val|testing|test"
_JOINED = re.compile(f"({_PART})?(.+?)({_PART})?")


def is_generic(folder: str) -> bool:
    """Whether a folder's name tells only what kind of file it holds, or which part of a split."""
    return bool(subset_of(folder)) or _is_kind(_kind(folder))


def part_in(folders: Iterable[str]) -> str:
    """Return the first part of a split that any folder names, as ``val`` and ``valannot`` do."""
    for folder in folders:
        words = _words(folder) if _is_kind(_kind(folder)) else []
        if part := subset_of(folder) or subset_in(words):
            return part
    return ""


def own_folders(path: Path, root: Path) -> list[str]:
    """Return the folders above a file that may name its class or its module."""
    return [name for name in _folders(path, root) if not is_generic(name)]


def without_masks(images: Sequence[Path], root: Path) -> tuple[list[Path], list[Path]]:
    """Divide the images under ``root`` into cells and masks."""
    stems = {plain_name(path.stem) for path in images}
    # Where other masks end so, one whose cell is missing is a mask too.
    endings = {
        _ending(path) for path in images if plain_name(MASK_ENDING.sub("", path.stem)) in stems
    } - {""}
    cells, masks = list[Path](), list[Path]()
    for path in images:
        kinds = [_kind(name) for name in _folders(path, root)]
        if any(map(_OF_OTHERS.fullmatch, kinds)):
            continue
        is_mask = _ending(path) in endings or any(map(_OF_MASKS.fullmatch, kinds))
        (masks if is_mask else cells).append(path)
    return cells, masks


def _ending(path: Path) -> str:
    ending = MASK_ENDING.search(path.stem)
    return ending[0].casefold() if ending else ""


def _folders(path: Path, root: Path) -> tuple[str, ...]:
    return path.parent.relative_to(root).parts


def _kind(folder: str) -> str:
    """Reduce ``el_masks_train`` to ``elmasks``."""
    return "".join(word for word in _words(folder) if not subset_of(word))


def _is_kind(word: str) -> bool:
    return any(kind.fullmatch(word) for kind in (_OF_IMAGES, _OF_MASKS, _OF_OTHERS))


def _words(folder: str) -> list[str]:
    words: list[str] = []
    for word in words_in(folder):
        joined = _JOINED.fullmatch(word)
        words += filter(None, joined.groups()) if joined and _is_kind(joined[2]) else [word]
    return words
