"""The damp-heat cells of Karimi et al. (2019 and 2020), from the Open Science Framework."""

import re
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import Field

from elnet.data.given_splits import subset_of
from elnet.data.samples import Samples, encode_labels
from elnet.data.sources.base import DataSource
from elnet.errors import InputError, listing, suggest
from elnet.io.archives import unpacked
from elnet.io.paths import images_in
from elnet.settings import StoredPath
from elnet.tasks.task import Task

WHERE = (
    "download it from osf.io/4qrtv (the papers name osf.io/qt5hj and osf.io/8zkqg) and set "
    "data.root to the zip or its folder"
)
# The digit that ends the folder of cells with nothing wrong.
SOUND = {"classes": "2", "corrosion": "0"}
LEVELS = frozenset("01234")


class OsfData(DataSource):
    """``{train,test}/<class>/<module>-<exposure>-<hours>-…jpg``, zipped or not.

    Attributes:
        labels: ``classes`` names each class after its folder, and ``corrosion`` after the level,
            0 to 4, that the folder's name ends in.
        rename: new names for classes, by folder name or by final digit.
    """

    kind: Literal["osf"] = "osf"
    root: StoredPath | None = None
    labels: Literal["classes", "corrosion"] = "classes"
    rename: dict[str, str] = Field(default_factory=dict)

    def read(self) -> Samples:
        if self.root is None or not self.root.exists():
            raise InputError(f"{self.root or 'data.root'}: the OSF data is not here; {WHERE}")
        folder = self.root if self.root.is_dir() else unpacked(self.root)
        paths = [path for path in images_in(folder) if path.parent != folder]
        if not paths:
            raise InputError(f"{self.root}: has no class folders with images; {WHERE}")
        names = self._class_names({path.parent.name for path in paths})
        rows = pd.DataFrame(
            {
                "image": [path.relative_to(folder).as_posix() for path in paths],
                "path": paths,
                "weight": 1.0,
                "group": [_module(path) for path in paths],
                "subset": [subset_of(path.parent.parent.name) for path in paths],
            }
        )
        classes, targets = encode_labels([[names[path.parent.name]] for path in paths])
        sound = [name for place, name in names.items() if _digit(place) == SOUND[self.labels]]
        task = Task("multiclass", classes, sound=sound[0] if sound else None)
        return Samples(str(self.root), task, rows, targets, grouped_by="the files' names")

    def _class_names(self, folders: set[str]) -> dict[str, str]:
        if self.labels == "corrosion" and not {_digit(name) for name in folders} <= LEVELS:
            raise InputError(
                f"{self.root}: corrosion levels need folders that end in 0 to 4, and it has "
                f"{listing(sorted(folders))}; rename them, or use data.labels=classes"
            )
        for key in self.rename.keys() - folders - set(map(_digit, folders)):
            raise InputError(f"data.rename: no class '{key}'; {suggest(key, sorted(folders))}")
        return {
            name: self.rename.get(name)
            or self.rename.get(_digit(name))
            or (_digit(name) if self.labels == "corrosion" else name)
            for name in sorted(folders)
        }


def _digit(folder: str) -> str:
    return re.findall(r"\d*$", folder)[0]


def _module(path: Path) -> str:
    return path.stem.split("-")[0].upper()
