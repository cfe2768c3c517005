"""Cells whose faults are marked pixel by pixel."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field

from elnet.data.samples import Samples
from elnet.data.sources.marks import MarkedSource
from elnet.errors import InputError
from elnet.io.annotations import (
    Marking,
    coco_markings,
    indexed_marking,
    labelme_marking,
)
from elnet.io.paths import ImageLocator, images_in, is_hidden
from elnet.settings import StoredPath

MASK_SUFFIXES = ("", "_mask", "-mask", "_label", "_gt")


class MarkedData(MarkedSource):
    """A folder of cells, marked by indexed masks, LabelMe files or one COCO file.

    An image with no marks has no fault. Folders inside ``root`` are modules.

    Attributes:
        marks: a folder of masks or of LabelMe files, or a COCO file. By default ``root/masks``
            if there is one, else the JSON files under ``root``.
        classes: the name of each value in indexed masks.
    """

    kind: Literal["marked"] = "marked"
    root: StoredPath
    marks: StoredPath | None = None
    classes: dict[int, str] = Field(default_factory=dict)

    def read(self) -> Samples:
        if not self.root.is_dir():
            raise InputError(f"{self.root}: no such folder; check data.root")
        place = self.marks or (self.root / "masks" if (self.root / "masks").is_dir() else self.root)
        if not place.exists():
            raise InputError(f"{place}: no such file or folder; check data.marks")
        apart = place != self.root and place.is_relative_to(self.root)
        cells = [path for path in images_in(self.root) if not (apart and place in path.parents)]
        if not cells:
            raise InputError(f"{self.root}: holds no images; check data.root")
        markings = dict(self._markings(place, cells))
        folders = [path.parent.relative_to(self.root).as_posix() for path in cells]
        has_modules = len(set(folders)) > 1 and "." not in folders
        rows = (
            {"path": path, "marking": markings.get(path, Marking()), "group": folder * has_modules}
            for path, folder in zip(cells, folders, strict=True)
        )
        return self.labelled(self.root, rows)

    def _markings(self, place: Path, cells: list[Path]) -> Iterator[tuple[Path, Marking]]:
        found = [place] if place.is_file() else sorted(place.rglob("*.[jJ][sS][oO][nN]"))
        files = [file for file in found if not is_hidden(file.name)]
        owners = _Owners(self.root, cells)
        if not files and place != self.root:
            for mask in images_in(place):
                stem = mask.relative_to(place).with_suffix("").as_posix()
                yield owners.by_stem(stem, mask), indexed_marking(mask, self.classes)
        for file in files:
            if len(files) == 1 and b'"categories"' in file.read_bytes():
                for name, marking in coco_markings(file).items():
                    yield owners.by_name(name, file), marking
            else:
                name, marking = labelme_marking(file)
                yield owners.by_name(name, file), marking


class _Owners:
    """Finds the cell that a file of marks belongs to."""

    def __init__(self, root: Path, cells: list[Path]) -> None:
        self._cells = {cell.resolve(): cell for cell in cells}
        self._locator = ImageLocator(root)
        self._by_tail: dict[str, list[Path]] = {}
        for cell in cells:
            parts = cell.relative_to(root).with_suffix("").parts
            for start in range(len(parts)):
                self._by_tail.setdefault("/".join(parts[start:]).casefold(), []).append(cell)

    def by_name(self, written: str, file: Path) -> Path:
        """Follow a path from the file's folder or from the root, else go by its last part."""
        for locator in (ImageLocator(file.parent), self._locator):
            if (found := locator.find(written)) and found.resolve() in self._cells:
                return self._cells[found.resolve()]
        return self.by_stem(Path(written.replace("\\", "/")).stem, file)

    def by_stem(self, stem: str, file: Path) -> Path:
        """Match a name without its extension, and without an ending such as ``_mask``."""
        keys = (stem.casefold().removesuffix(suffix) for suffix in MASK_SUFFIXES)
        matches = next((self._by_tail[key] for key in keys if key in self._by_tail), [])
        if len(matches) != 1:
            raise InputError(
                f"{file}: marks '{stem}', and {len(matches)} images under data.root have that "
                "name; make it one"
            )
        return matches[0]
