"""Cell images, checked once and then served from a cache of fixed size."""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from elnet.console import progress
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.io.images import read_image, resize
from elnet.io.scratch import ScratchFile

log = logging.getLogger(__name__)


class CellStore:
    """Serves cells at a model's input size.

    The cache is a temporary file that every process maps, so a node holds it in memory once, and
    sending the store to a process sends only its path. It is filled before training and never
    changes: every cell is used once an epoch, so evicting one for another would gain nothing.
    """

    def __init__(self, size: int, cache_mb: int) -> None:
        self.size = size
        self._capacity = cache_mb * 2**20 // (size * size * np.float32().itemsize)
        self._slots: dict[Path, int] = {}
        self._file: Path | None = None
        self._owned: ScratchFile | None = None
        self._mapped: np.ndarray | None = None

    def __contains__(self, path: Path) -> bool:
        """Whether a cell is in the cache."""
        return path in self._slots

    def __getitem__(self, path: Path) -> np.ndarray:
        if path in self and (cells := self._cells()) is not None:
            return np.array(cells[self._slots[path]])
        return resize(read_image(path), self.size)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_owned": None, "_mapped": None}

    def holds(self, samples: Samples) -> bool:
        """Whether serving these rows takes no reading of files."""
        return samples.features is not None or all(path in self for path in samples.rows["path"])

    def admit(self, samples: Samples) -> None:
        """Read every image, so that a bad one is reported before any training."""
        if samples.features is not None:
            return  # Its images were read to make the features, and are not needed again.
        problems = []
        for position, path in enumerate(progress(list(samples.rows["path"]), "Checking images")):
            try:
                image = resize(read_image(path), self.size)
            except InputError as error:
                line = samples.rows["line"].iloc[position] if "line" in samples.rows else None
                problems.append(f"{samples.source}, row {line}: {error}" if line else str(error))
                continue
            if len(self._slots) < self._capacity and path not in self:
                self._keep(path, image)
        if problems:
            more = f" ({len(problems) - 1} more cannot be read)" if problems[1:] else ""
            raise InputError(problems[0] + more)

    def share(self, other: "CellStore") -> None:
        """Use the cache of another process on this node in place of one's own."""
        if other._file != self._file:
            self.close()
            self._slots, self._file = other._slots, other._file

    def close(self) -> None:
        """Free the cache. Cells are read from their files from then on."""
        self._slots, self._file, self._mapped = {}, None, None
        if self._owned:
            self._owned.close()
            self._owned = None

    def _keep(self, path: Path, image: np.ndarray) -> None:
        try:
            self._owned = self._owned or ScratchFile()
            self._file, self._mapped = self._owned.path, None
            with self._file.open("ab") as file:
                file.write(image.astype(np.float32).tobytes())
            self._slots[path] = len(self._slots)
        except OSError as error:  # A full disk costs time, not the run.
            self.close()
            self._capacity = 0
            log.warning(
                "cannot cache cells in the temporary folder (%s), so loading is slower; "
                "set TMPDIR to a local folder with room",
                error.strerror,
            )

    def _cells(self) -> np.ndarray | None:
        if self._mapped is None and self._file is not None:
            shape = (len(self._slots), self.size, self.size)
            with suppress(FileNotFoundError):  # Its owner has gone.
                self._mapped = np.memmap(self._file, np.float32, "r", shape=shape)
        return self._mapped


def digests(samples: Samples) -> list[str]:
    """Identify each row by the content of its file, which survives moving and renaming."""
    paths = list(samples.rows["path"])
    of_file = {path: hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in set(paths)}
    if "region" not in samples.rows:
        return [of_file[path] for path in paths]
    return [f"{of_file[path]}#{n}" for path, n in zip(paths, samples.rows["region"], strict=True)]
