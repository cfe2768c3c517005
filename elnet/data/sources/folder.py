"""Cells sorted into a folder per class."""

from pathlib import Path
from typing import Literal

import pandas as pd

from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import SUBSET_NAMES, DataSource
from elnet.errors import InputError
from elnet.io.paths import images_in, is_hidden
from elnet.settings import StoredPath
from elnet.tasks import Task


class FolderData(DataSource):
    """``root/<class>/``, or ``root/{train,val,test}/<class>/``.

    Folders inside a class folder are modules, if every image is in one.
    """

    kind: Literal["folder"] = "folder"
    root: StoredPath

    def read(self) -> Samples:
        return read_class_folders(self.root)


def read_class_folders(root: Path) -> Samples:
    """Label each image under ``root`` with the name of its class folder."""
    if not root.is_dir():
        raise InputError(f"{root}: no such folder; check data.root")
    folders = _subfolders(root)
    is_split = all(folder.name.lower() in SUBSET_NAMES for folder in folders)
    if is_split:
        folders = [inner for folder in folders for inner in _subfolders(folder)]
    if not folders:
        raise InputError(f"{root}: has no class folders; put each class's images in its own")
    rows = pd.concat([_class_rows(root, folder) for folder in folders], ignore_index=True)
    if is_split:
        rows["subset"] = [SUBSET_NAMES[image.split("/")[0].lower()] for image in rows["image"]]
    if (rows["group"] == "").any():
        rows["group"] = ""
    classes, targets = encode_labels([[name] for name in rows.pop("label")])
    return Samples(str(root), Task("multiclass", classes), rows, targets)


def _subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not is_hidden(path.name))


def _class_rows(root: Path, folder: Path) -> pd.DataFrame:
    paths = images_in(folder)
    if not paths:
        raise InputError(f"{folder}: class '{folder.name}' has no images; add some or remove it")
    return pd.DataFrame(
        {
            "image": [path.relative_to(root).as_posix() for path in paths],
            "path": paths,
            "weight": 1.0,
            "group": ["/".join(path.relative_to(folder).parts[:-1]) for path in paths],
            "label": folder.name,
        }
    )
