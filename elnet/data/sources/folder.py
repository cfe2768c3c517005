"""Cells sorted into a folder per class, or a folder of sound cells alone."""

import logging
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from elnet.data.cell_folders import is_generic, own_folders, without_masks
from elnet.data.given_splits import subset_in, subset_of, warn_if_one_part
from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import DataSource
from elnet.data.sources.table import TableData, roboflow_tables
from elnet.errors import InputError, listing
from elnet.io.paths import images_in, is_hidden, warn_of_other_pictures
from elnet.settings import StoredPath
from elnet.tasks.class_names import means_defect
from elnet.tasks.task import Task

log = logging.getLogger(__name__)


class FolderData(DataSource):
    """``root/<class>/``, with or without folders for the parts of a split.

    Folders inside a class folder are modules, if every image is in one.

    Attributes:
        all_sound: every image is a sound cell, and folders are modules. ``if_flat`` takes that to
            be so if there are no class folders.
    """

    kind: Literal["folder"] = "folder"
    root: StoredPath
    all_sound: bool | Literal["if_flat"] = False

    def read(self) -> Samples:
        if roboflow_tables(self.root):
            return TableData(path=self.root, sound=self.sound).read()
        return read_class_folders(self.root, self.all_sound)


def read_class_folders(root: Path, all_sound: bool | Literal["if_flat"] = False) -> Samples:
    """Label each image under ``root`` with the name of its class folder, or as sound."""
    if not root.is_dir():
        raise InputError(f"{root}: no such folder; check data.root")
    warn_if_one_part(root)
    warn_of_other_pictures(root)
    images = images_in(root)
    cells, masks = without_masks(images, root)
    if masks:
        log.info("%s: %d masks are not cells; data=marked learns from them", root, len(masks))
    folders = {path: own_folders(path, root) for path in cells}
    paths = [path for path in cells if folders[path]]
    if all_sound is True or (all_sound and not paths):
        return _sound_cells(root, folders)
    if not paths:
        raise InputError(
            f"{root}: has no class folders; put each class's images in its own, or use data=marked "
            "(for sound cells alone, train model=one_class, or evaluate with data.all_sound=true)"
        )
    if loose := [path.relative_to(root) for path in cells if not folders[path]]:
        log.warning("%s: %s left out, being in no class folder", root, listing(loose, 3))
    _refuse_empty_classes(root, images, {folders[path][0] for path in paths})
    rows = _rows(root, {path: folders[path][1:] for path in paths})
    classes, targets = encode_labels([folders[path][:1] for path in paths])
    return Samples(str(root), Task("multiclass", classes), rows, targets, grouped_by="folders")


def _sound_cells(root: Path, folders: dict[Path, list[str]]) -> Samples:
    if not folders:
        raise InputError(f"{root}: has no images; check data.root")
    names = {root.name, *(name for own in folders.values() for name in own)}
    if defective := sorted(filter(means_defect, names)):
        raise InputError(
            f"{root}: the folder '{defective[0]}' does not seem to hold sound cells; "
            "set data.root to one that does, or rename it"
        )
    log.info("%s: all its %d images are taken for sound cells", root, len(folders))
    targets = np.zeros((len(folders), 1), dtype=np.float32)
    return Samples(str(root), Task(), _rows(root, folders), targets, grouped_by="folders")


def _rows(root: Path, modules: dict[Path, list[str]]) -> pd.DataFrame:
    paths = list(modules)
    rows = pd.DataFrame(
        {
            "image": [path.relative_to(root).as_posix() for path in paths],
            "path": paths,
            "weight": 1.0,
            "group": ["/".join(modules[path]) for path in paths],
            "subset": [subset_in(path.parent.relative_to(root).parts) for path in paths],
        }
    )
    if (rows["group"] == "").any():
        rows["group"] = ""
    return rows


def _refuse_empty_classes(root: Path, images: list[Path], classes: set[str]) -> None:
    used = {folder for path in images for folder in path.parents}
    parts = [folder for folder in _subfolders(root) if subset_of(folder.name)]
    for folder in (inner for outer in (root, *parts) for inner in _subfolders(outer)):
        if not (folder in used or folder.name in classes or is_generic(folder.name)):
            raise InputError(
                f"{folder}: class '{folder.name}' has no images; add some or remove it"
            )


def _subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not is_hidden(path.name))
