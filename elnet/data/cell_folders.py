"""What a dataset's folders and file names mean: cells or masks, and classes or modules."""

import re
from collections.abc import Sequence
from pathlib import Path

from elnet.data.subsets import subset_of
from elnet.io.paths import words_in

MASK_ENDING = re.compile(r"[_.-](masks?|labels?|gt|seg)$", re.IGNORECASE)
_OF_IMAGES = re.compile(r"(el)?(jpeg|png)?(images?|imgs?)|cells")
_OF_MASKS = re.compile(
    r"(el)?(binary|colou?r|seg|segmentation|gt)?(masks?|labels?)|groundtruths?|gt"
    r"|ann|annot|annotations?|segmentation(class)?(png|raw)?"
)
# Beside VOC's masks: instances that name no class, and pictures for the eye.
_OF_OTHERS = re.compile(r"segmentationobject.*|.*visuali[sz]ations?")


def is_generic(folder: str) -> bool:
    """Whether a folder's name tells only what kind of file it holds, or which part of a split."""
    kinds = (_OF_IMAGES, _OF_MASKS, _OF_OTHERS)
    return bool(subset_of(folder)) or any(kind.fullmatch(_kind(folder)) for kind in kinds)


def own_folders(path: Path, root: Path) -> list[str]:
    """Return the folders above a file that may name its class or its module."""
    return [name for name in _folders(path, root) if not is_generic(name)]


def without_masks(images: Sequence[Path], root: Path) -> tuple[list[Path], list[Path]]:
    """Divide the images under ``root`` into cells and masks."""
    stems = {path.stem.casefold() for path in images}
    cells, masks = list[Path](), list[Path]()
    for path in images:
        kinds = [_kind(name) for name in _folders(path, root)]
        owner = MASK_ENDING.sub("", path.stem)
        if any(map(_OF_OTHERS.fullmatch, kinds)):
            continue
        is_named_so = owner != path.stem and owner.casefold() in stems
        (masks if is_named_so or any(map(_OF_MASKS.fullmatch, kinds)) else cells).append(path)
    return cells, masks


def _folders(path: Path, root: Path) -> tuple[str, ...]:
    return path.parent.relative_to(root).parts


def _kind(folder: str) -> str:
    """Reduce ``el_masks_train`` to ``elmasks``."""
    return "".join(word for word in words_in(folder) if not subset_of(word))
