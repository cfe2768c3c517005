"""Finding the files of marks under a folder, and the cell that each belongs to."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from PIL import ImageColor

from elnet.class_names import means_sound
from elnet.data.cell_folders import own_folders
from elnet.data.sources.owners import Owners
from elnet.data.subsets import listed_subsets, subset_in, subset_of
from elnet.errors import InputError, listing
from elnet.io.annotations import Entry, Marking, read_marks, read_xml, reading_marks
from elnet.io.layouts import coco, cvat, label_studio, labelme, voc, yolo
from elnet.io.layouts.masks import Mask, Names, mask_marking, mask_names
from elnet.io.paths import files_in

log = logging.getLogger(__name__)

MASKS, LABELME, YOLO = "masks", "LabelMe", "YOLO"


@dataclass(frozen=True)
class Found:
    """A cell's marks, their layout, and the part of a split that their file puts it in."""

    marking: Marking | None
    layout: str
    subset: str = ""

    @property
    def omits_sound(self) -> bool:
        """Whether people write no such file for a cell that has nothing to mark."""
        return self.layout in (MASKS, LABELME, YOLO)


def folders_are_classes(cells: Sequence[Path], root: Path) -> bool:
    """Whether cells are sorted by class, as in MVTec's layout, rather than by module."""
    return any(map(means_sound, {name for path in cells for name in own_folders(path, root)[:1]}))


class MarkFiles:
    """The marks in ``place``, a file or a folder, of the ``cells`` under ``root``."""

    def __init__(
        self,
        root: Path,
        place: Path,
        cells: Sequence[Path],
        classes: Mapping[int, str],
        colours: Mapping[str, str],
    ) -> None:
        self._root, self._place, self._classes = root, place, classes
        by_colour = {_as_hex(name, colour): name for name, colour in colours.items()}
        self._given: Names = dict([*classes.items(), *by_colour.items()])
        self._owners = Owners(root, cells, place if place.is_dir() else place.parent)
        self._by_class = folders_are_classes(cells, root)

    def read(self, masks: Sequence[Path]) -> dict[Path, Found]:
        """Return the marks of each cell that has any. Of several kinds, the more exact is kept."""
        files = [self._place] if self._place.is_file() else files_in(self._place)
        found = dict(self._masks(masks))
        for suffix in (".json", ".csv", ".xml"):
            for file in (file for file in files if file.suffix.lower() == suffix):
                for cell, marks in self._listed(file):
                    _refuse_second_opinion(cell, found.setdefault(cell, marks), marks)
        found = dict(self._yolo([file for file in files if file.suffix.lower() == ".txt"])) | found
        if found:
            layouts = listing(list(dict.fromkeys(one.layout for one in found.values())))
            log.info("%s: reading the marks as %s", self._place, layouts)
        return found

    def subsets(self, found: Mapping[Path, Found]) -> dict[Path, str]:
        """Return the parts of a split that lists, or the files of marks, put cells in."""
        listed = {self._owners.find(name): part for name, part in listed_subsets(self._root)}
        named = {cell: one.subset for cell, one in found.items() if one.subset}
        return named | {cell: part for cell, part in listed.items() if cell}

    def _masks(self, masks: Sequence[Path]) -> Iterator[tuple[Path, Found]]:
        names_in = cache(mask_names)
        of_cell: dict[Path, list[Mask]] = {}
        for path in masks:
            cell = self._owners.of_file(path)
            names = {**self._nearest(names_in, path), **self._given}
            of_cell.setdefault(cell, []).append(Mask(path, names, self._class_of(path, cell)))
        for cell, own in of_cell.items():
            yield cell, Found(mask_marking(own), MASKS, self._subset_of(own[0].path))

    def _class_of(self, mask: Path, cell: Path) -> str | None:
        """Name a mask's class after its folder or its cell's, unless those are modules."""
        folders = own_folders(cell, self._root)
        of_mask = own_folders(mask, self._place)
        apart = [name for name in of_mask if name.casefold() not in map(str.casefold, folders)]
        return next(iter(apart[-1:] or folders[: self._by_class]), None)

    def _listed(self, file: Path) -> list[tuple[Path, Found]]:
        with reading_marks(file):
            layout, entries = _entries(file, is_asked_for=file == self._place)
            # Only a file of many images is named after a part of the split.
            own = subset_of(file.stem) * (len(entries) > 1) or self._subset_of(file)
        return [
            (
                self._owners.of_entry(entry, file, own),
                Found(entry.marking, layout, subset_of(entry.subset) or own),
            )
            for entry in entries
        ]

    def _yolo(self, files: Sequence[Path]) -> Iterator[tuple[Path, Found]]:
        names_in = cache(yolo.yolo_names)
        for file in files:
            if self._owners.has_namesake(file):
                names = {**self._nearest(names_in, file), **self._classes}
                marking = yolo.yolo_marking(file, names)
                yield self._owners.of_file(file), Found(marking, YOLO, self._subset_of(file))

    def _subset_of(self, file: Path) -> str:
        top = self._root if file.is_relative_to(self._root) else self._place
        return subset_in(file.relative_to(top).parts[:-1])

    def _nearest(self, names_in: Callable[[Path], Names], file: Path) -> Names:
        """Look for a list of classes beside a file, and then in the folders above."""
        tops = (self._root.parent, self._place.parent)
        above = (folder for folder in file.parents if any(map(folder.is_relative_to, tops)))
        is_apart = self._place != self._root
        within = (one for one in above if is_apart or one.is_relative_to(self._root))
        return next(filter(None, map(names_in, within)), {})


def _entries(file: Path, is_asked_for: bool) -> tuple[str, list[Entry]]:
    """Tell a file's layout by its content. Datasets hold other JSON, XML and CSV files too."""
    if file.suffix.lower() == ".xml":
        tree = read_xml(file)
        if voc.is_voc(tree):
            return "Pascal VOC", list(voc.voc_entries(file, tree))
        return "CVAT", list(cvat.cvat_entries(file, tree)) if cvat.is_cvat(tree) else []
    if file.suffix.lower() == ".json":
        content = read_marks(file)
    else:
        with file.open("rb") as stream:
            is_export = is_asked_for or b"annotation_id" in stream.readline()
        content = label_studio.tasks_in_csv(file) if is_export else None
    if coco.is_coco(content):
        return "COCO", list(coco.coco_entries(file, content))
    if labelme.is_labelme(content):
        return LABELME, list(labelme.labelme_entries(file, content))
    is_export = label_studio.is_label_studio(content)
    return "Label Studio", list(
        label_studio.label_studio_entries(file, content)
    ) if is_export else []


def _refuse_second_opinion(cell: Path, kept: Found, other: Found) -> None:
    if kept is not other and kept.layout == other.layout and kept.marking and other.marking:
        raise InputError(
            f"{cell}: is marked in {kept.marking.file} and again in {other.marking.file}; "
            "remove one, or choose with data.marks"
        )


def _as_hex(name: str, colour: str) -> str:
    try:
        return "#" + bytes(ImageColor.getrgb(colour)[:3]).hex()
    except ValueError as error:
        raise InputError(
            f"data.colours.{name}={colour}: is no colour; write it as red, or as \"'#ff0000'\""
        ) from error
