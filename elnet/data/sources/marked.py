"""Cells whose faults are marked, in the layout of any common labelling tool."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from elnet.data.cell_folders import own_folders, part_in, without_masks
from elnet.data.given_splits import warn_if_one_part
from elnet.data.samples import Samples
from elnet.data.sources.cell_labels import MarkedSource, check_named
from elnet.data.sources.mark_files import Found, MarkFiles, folders_are_classes
from elnet.data.sources.mark_review import review_tags, warn_of_rectangles, warn_of_unmarked
from elnet.data.sources.mark_rotation import on_shown_images
from elnet.errors import InputError, listing
from elnet.io.annotations.label_studio import is_brush_file
from elnet.io.annotations.marks import Marking
from elnet.io.paths import images_in, warn_of_other_pictures
from elnet.settings import StoredPath
from elnet.tasks.class_names import means_sound

log = logging.getLogger(__name__)


class MarkedData(MarkedSource):
    """A folder of cells, and the masks, polygons, boxes or tags that a tool exported for them.

    Other folders inside ``root`` than those of the layout are modules.

    Attributes:
        marks: the file or the folder with the marks. By default, all that is under ``root``.
        classes: the name of each value in masks, or of each number in YOLO's files.
        colours: the colour of each class in masks, as ``#ff0000``.
        unlisted: what becomes of an image that no file of marks mentions. With ``auto`` it is left
            out, unless the tool writes no file for a sound cell and none was found for one.
        drawn_on: whether an image with an EXIF rotation was marked as a viewer shows it, or as it
            is stored. With ``auto``, the marks are tried both ways.
        boxes: the classes whose upright rectangles are boxes, though given as polygons or masks.
    """

    kind: Literal["marked"] = "marked"
    root: StoredPath
    marks: StoredPath | None = None
    classes: dict[int, str] = Field(default_factory=dict)
    colours: dict[str, str] = Field(default_factory=dict)
    unlisted: Literal["auto", "drop", "sound"] = "auto"
    drawn_on: Literal["auto", "shown", "stored"] = "auto"
    boxes: list[str] = Field(default_factory=list)

    def read(self) -> Samples:
        place = self.marks or self.root
        if not self.root.is_dir():
            raise InputError(f"{self.root}: no such folder; check data.root")
        if not place.exists():
            raise InputError(f"{place}: no such file or folder; check data.marks")
        warn_if_one_part(self.root)
        warn_of_other_pictures(self.root)
        cells, masks = (
            [path for path in paths if not is_brush_file(path)]
            for paths in self._cells_and_masks(place)
        )
        if not cells:
            raise InputError(f"{self.root}: holds no images; check data.root")
        files = MarkFiles(self.root, place, cells, self.classes, self.colours)
        found = files.read(masks)
        if not found:
            raise InputError(
                f"{place}: holds no marks that elnet knows; set data.root to the folder that holds "
                "both images and marks, or name them with data.marks"
            )
        by_class = folders_are_classes(cells, self.root)
        subsets = {
            path: part_in(path.parent.relative_to(self.root).parts) for path in cells
        } | files.subsets(found)
        markings = self._markings(found, subsets, by_class, files.orphans)
        rows = self._rows(on_shown_images(markings, self.drawn_on), subsets, by_class)
        return self.labelled(self.root, rows, grouped_by="folders", declared=list(files.declared))

    def _reviewed(
        self, rows: list[dict[str, Any]], declared: Sequence[str]
    ) -> tuple[list[dict[str, Any]], set[str]]:
        marks = {
            row["path"]: [one for one in row["extents"] if self._meaning(one.label)] for row in rows
        }
        check_named("boxes", self.boxes, [one.label for own in marks.values() for one in own])
        merged = [old for olds in self.merge.values() for old in olds]
        settled = {name.casefold() for name in (*merged, *self.ignore, *(self.harmless or ()))}
        tags = review_tags(self.root, marks, settled)
        warn_of_unmarked(self.root, marks, [name for name in declared if self._meaning(name)])
        warn_of_rectangles(self.root, marks)
        undrawn = set(tags.undrawn)
        return [row for row in rows if row["path"] not in undrawn], tags.verdicts

    def _cells_and_masks(self, place: Path) -> tuple[list[Path], list[Path]]:
        cells, masks = without_masks(images_in(self.root), self.root)
        if place == self.root or place.is_file():
            return cells, masks * place.is_dir()
        # Beside masks that are named as such, the other images are cells.
        others, masks = without_masks(images_in(place), place)
        if masks or self.root.is_relative_to(place):
            return cells, masks
        has_text = any(next(place.rglob(f"*.{end}"), None) for end in ("json", "xml"))
        masks = [] if has_text and set(others) <= set(cells) else others
        taken = set(masks)
        return [path for path in cells if path not in taken], masks

    def _markings(
        self,
        found: Mapping[Path, Found],
        subsets: Mapping[Path, str],
        by_class: bool,
        orphans: Sequence[str],
    ) -> dict[Path, Marking]:
        """Decide about the cells that nothing marks, and say what was decided."""
        markings = {path: one.marking for path, one in found.items() if one.marking}
        unlisted = [path for path in subsets if path not in found]
        if by_class:  # Their folder has spoken for them.
            sound = [path for path in unlisted if self._is_sound(own_folders(path, self.root))]
        else:
            sound = self._taken_for_sound(unlisted, found, subsets, orphans)
        markings |= dict.fromkeys(sound, Marking())
        if left_out := [path for path in subsets if path not in markings]:
            log.warning(
                "%s: %d image(s) are not labelled, and are left out (%s); if images without marks "
                "are sound, set data.unlisted=sound",
                *(self.root, len(left_out), self._some(left_out)),
            )
        return {path: markings[path] for path in subsets if path in markings}

    def _taken_for_sound(
        self,
        unlisted: list[Path],
        found: Mapping[Path, Found],
        subsets: Mapping[Path, str],
        orphans: Sequence[str],
    ) -> list[Path]:
        if self.unlisted != "auto" or not unlisted:
            return unlisted * (self.unlisted == "sound")
        if not all(one.omits_sound for one in found.values()) or any(
            map(self._is_blank, found.items())
        ):
            return []
        marked_parts = {subsets[path] for path in found}
        sound = [path for path in unlisted if subsets[path] in marked_parts]
        if sound and orphans:
            raise InputError(
                f"{self.root}: the marks {listing(orphans, 3)} belong to no image, and may be "
                f"those of the images that have none ({self._some(sound)}); correct the names, "
                "or set data.unlisted=sound or drop"
            )
        if sound:
            log.warning(
                "%s: %d image(s) have no file of marks (%s), and are taken as sound, as no other "
                "is; if they were not looked at, set data.unlisted=drop",
                *(self.root, len(sound), self._some(sound)),
            )
        return sound

    def _is_blank(self, pair: tuple[Path, Found]) -> bool:
        path, found = pair
        return found.marking is not None and self.has_no_defect(path, found.marking)

    def _is_sound(self, folders: Sequence[str]) -> bool:
        return self.unlisted == "sound" or any(map(means_sound, folders[:1]))

    def _some(self, paths: Sequence[Path]) -> str:
        return listing([path.relative_to(self.root) for path in paths], 3)

    def _rows(
        self, markings: Mapping[Path, Marking], subsets: Mapping[Path, str], by_class: bool
    ) -> Iterator[dict[str, Any]]:
        groups = {path: "/".join(own_folders(path, self.root)[by_class:]) for path in markings}
        has_modules = len(set(groups.values())) > 1 and all(groups.values())
        boxed = tuple(name.casefold() for name in self.boxes)
        for path, own in markings.items():
            marking = replace(own, boxed=boxed)
            group = groups[path] * has_modules
            yield {"path": path, "marking": marking, "group": group, "subset": subsets[path]}
