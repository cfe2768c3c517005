"""Cells sorted into a folder per class."""

import logging
from pathlib import Path
from typing import Literal

import pandas as pd

from elnet.data.cell_folders import is_generic, own_folders, without_masks
from elnet.data.given_splits import subset_in, subset_of, warn_if_one_part
from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import DataSource
from elnet.data.sources.table import TableData, roboflow_tables
from elnet.errors import InputError, listing
from elnet.io.paths import images_in, is_hidden, warn_of_other_pictures
from elnet.settings import StoredPath
from elnet.tasks.task import Task

log = logging.getLogger(__name__)


class FolderData(DataSource):
    """``root/<class>/``, with or without folders for the parts of a split.

    Folders inside a class folder are modules, if every image is in one.
    """

    kind: Literal["folder"] = "folder"
    root: StoredPath

    def read(self) -> Samples:
        if roboflow_tables(self.root):
            return TableData(path=self.root, sound=self.sound).read()
        return read_class_folders(self.root)


def read_class_folders(root: Path) -> Samples:
    """Label each image under ``root`` with the name of its class folder."""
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
    if not paths:
        raise InputError(
            f"{root}: has no class folders; put each class's images in its own, or use data=marked"
        )
    if loose := [path.relative_to(root) for path in cells if not folders[path]]:
        log.warning("%s: %s left out, being in no class folder", root, listing(loose, 3))
    _refuse_empty_classes(root, images, {folders[path][0] for path in paths})
    rows = pd.DataFrame(
        {
            "image": [path.relative_to(root).as_posix() for path in paths],
            "path": paths,
            "weight": 1.0,
            "group": ["/".join(folders[path][1:]) for path in paths],
            "subset": [subset_in(path.parent.relative_to(root).parts) for path in paths],
        }
    )
    if (rows["group"] == "").any():
        rows["group"] = ""
    classes, targets = encode_labels([folders[path][:1] for path in paths])
    return Samples(str(root), Task("multiclass", classes), rows, targets, grouped_by="folders")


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
