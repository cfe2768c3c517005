"""Finding the files of marks under a folder, and the cell that each belongs to."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path, PureWindowsPath

from PIL import ImageColor

from elnet.data.cell_folders import own_folders, part_in
from elnet.data.given_splits import listed_subsets, subset_of
from elnet.data.sources.mark_owners import Owners
from elnet.errors import InputError, listing
from elnet.io.annotations import coco, cvat, label_studio, labelme, voc, yolo
from elnet.io.annotations.marks import Entry, Marking, read_marks, read_xml, reading_marks
from elnet.io.annotations.masks import Mask, Names, mask_marking, mask_names, surveyed
from elnet.io.paths import files_in
from elnet.tasks.class_names import means_sound

log = logging.getLogger(__name__)

MASKS, LABELME, YOLO = "masks", "LabelMe", "YOLO"
# Files of these kinds that are named after a cell are likely to hold its marks.
MARK_SUFFIXES = (".json", ".xml", ".npy", ".npz", ".mat", ".roi", ".geojson")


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


@dataclass(frozen=True)
class _Listed:
    """An entry of a file, whose cell is yet to be found."""

    file: Path
    entry: Entry
    found: Found


def folders_are_classes(cells: Sequence[Path], root: Path) -> bool:
    """Whether cells are sorted by class, as in MVTec's layout, rather than by module."""
    return any(map(means_sound, {name for path in cells for name in own_folders(path, root)[:1]}))


class MarkFiles:
    """The marks in ``place``, a file or a folder, of the ``cells`` under ``root``.

    Attributes:
        orphans: once read, the marks that belong to no cell, each as it is named in a message.
        declared: once read, the classes that the files list.
    """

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
        self.orphans: list[str] = []
        self.declared: dict[str, None] = {}

    def read(self, masks: Sequence[Path]) -> dict[Path, Found]:
        """Return the marks of each cell that has any. Of several kinds, the more exact is kept."""
        files = [self._place] if self._place.is_file() else files_in(self._place)
        listed = [
            one
            for suffix in (".json", ".csv", ".xml")
            for file in files
            if file.suffix.lower() == suffix
            for one in self._listed(file)
        ]
        texts = [file for file in files if file.suffix.lower() == ".txt"]
        found: dict[Path, Found] = {}
        for cell, marks in chain(self._masks(masks), self._placed(listed), self._yolo(texts)):
            kept = found.setdefault(cell, marks)
            _refuse_second_opinion(cell, kept, marks)
            if kept.marking is None and kept.layout == marks.layout:
                found[cell] = marks
        self._report_unread(files, {one.file for one in listed}, bool(found))
        if found:
            layouts = listing(list(dict.fromkeys(one.layout for one in found.values())))
            log.info("%s: reading the marks as %s", self._place, layouts)
        return found

    def _report_unread(self, files: Sequence[Path], read: set[Path], any_found: bool) -> None:
        brushes = list(filter(label_studio.is_brush_file, files))
        if brushes and not any_found:
            raise InputError(
                f"{brushes[0]}: Label Studio's brush files do not say which image they belong to; "
                "export the project as JSON"
            )
        about = f"{len(self.orphans)} set(s) of marks belong to no image under data.root"
        if self.orphans and not any_found:
            raise InputError(
                f"{self._place}: {about} ({listing(self.orphans, 3)}); give marks and images the "
                "same names, or check data.root"
            )
        if self.orphans:
            log.warning(
                "%s: %s, and are left out (%s); restore the images, or correct the names",
                *(self._place, about, listing(self.orphans, 6)),
            )
        others = (one for one in files if one.suffix.lower() in MARK_SUFFIXES and one not in read)
        if unknown := [one.name for one in others if self._owners.has_namesake(one)] + [
            one.name for one in brushes
        ]:
            log.warning(
                "%s: %d file(s) are in no layout that elnet reads (%s); if they hold further "
                "marks, export those as COCO",
                *(self._place, len(unknown), listing(unknown, 3)),
            )

    def subsets(self, found: Mapping[Path, Found]) -> dict[Path, str]:
        """Return the parts of a split that lists, or the files of marks, put cells in."""
        listed = {self._owners.find(name): part for name, part in listed_subsets(self._root)}
        named = {cell: one.subset for cell, one in found.items() if one.subset}
        return named | {cell: part for cell, part in listed.items() if cell}

    def _masks(self, masks: Sequence[Path]) -> Iterator[tuple[Path, Found]]:
        names_in = cache(mask_names)
        placed = [(cell, path) for path in masks if (cell := self._cell_of(path))]
        named = [
            Mask(path, {**self._nearest(names_in, path), **self._given}, self._class_of(path, cell))
            for cell, path in placed
        ]
        of_cell: dict[Path, list[Mask]] = {}
        for (cell, _), mask in zip(placed, surveyed(named), strict=True):
            of_cell.setdefault(cell, []).append(mask)
            self.declared |= dict.fromkeys(mask.classes)
        for cell, own in of_cell.items():
            yield cell, Found(mask_marking(own), MASKS, self._subset_of(own[0].path))

    def _class_of(self, mask: Path, cell: Path) -> str | None:
        """Name a mask's class after its folder or its cell's, unless those are modules."""
        folders = own_folders(cell, self._root)
        of_mask = own_folders(mask, self._place)
        apart = [name for name in of_mask if name.casefold() not in map(str.casefold, folders)]
        return next(iter(apart[-1:] or folders[: self._by_class]), None)

    def _listed(self, file: Path) -> list[_Listed]:
        with reading_marks(file):
            layout, entries = _entries(file, is_asked_for=file == self._place)
        # Only a file of many images is named after a part of the split.
        own = subset_of(file.stem) * (len(entries) > 1) or self._subset_of(file)
        self.declared |= dict.fromkeys(name for entry in entries[:1] for name in entry.classes)
        return [
            _Listed(file, entry, Found(entry.marking, layout, subset_of(entry.subset) or own))
            for entry in entries
        ]

    def _placed(self, listed: Sequence[_Listed]) -> Iterator[tuple[Path, Found]]:
        """Find each entry's cell. Once files have been renamed, no name inside one is trusted."""
        cells = [
            self._owners.of_name(one.entry.image, one.file, one.found.subset) for one in listed
        ]
        pairs = list(zip(listed, cells, strict=True))
        if stale := [one for one, cell in pairs if cell and self._names_another(one, cell)]:
            log.warning(
                "%s: %d file(s) of marks name another image inside, as %s names %s; each is put on "
                "the image that has the file's own name, so rename the files if that is wrong",
                *(self._place, len(stale), stale[0].file.name, stale[0].entry.other_name),
            )
        for one, named in pairs:
            inside = "" if stale else one.entry.other_name
            if cell := named or self._owners.of_name(inside, one.file, one.found.subset):
                yield cell, one.found
            elif one.found.marking:
                image = PureWindowsPath(one.entry.image).name
                own = self._short(one.file)
                self.orphans.append(own if image == one.file.name else f"{image} in {own}")

    def _names_another(self, listed: _Listed, cell: Path) -> bool:
        inside = self._owners.candidates(listed.entry.other_name, listed.file, listed.found.subset)
        return any(other.stem != cell.stem for other in inside)

    def _yolo(self, files: Sequence[Path]) -> Iterator[tuple[Path, Found]]:
        names_in = cache(yolo.yolo_names)
        own = {file for file in files if self._owners.has_namesake(file) or yolo.is_yolo(file)}
        folders = {file.parent for file in own}
        for file in files:
            is_blank = file.parent in folders and not (file.stat().st_size or subset_of(file.stem))
            if (file in own or is_blank) and (cell := self._cell_of(file)):
                names = {**self._nearest(names_in, file), **self._classes}
                self.declared |= dict.fromkeys(names.values())
                yield cell, Found(yolo.yolo_marking(file, names), YOLO, self._subset_of(file))

    def _cell_of(self, file: Path) -> Path | None:
        cell = self._owners.of_file(file)
        if cell is None:
            self.orphans.append(self._short(file))
        return cell

    def _short(self, file: Path) -> str:
        is_inside = self._place in file.parents
        return file.relative_to(self._place).as_posix() if is_inside else file.name

    def _subset_of(self, file: Path) -> str:
        top = self._root if file.is_relative_to(self._root) else self._place
        return part_in(file.relative_to(top).parts[:-1])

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
        if kept.marking.file == other.marking.file:
            raise InputError(f"{kept.marking.file}: lists {cell} twice; remove one of the entries")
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
