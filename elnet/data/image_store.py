"""Cell images, checked once and then served from a cache of fixed size."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elnet.data.array_cache import ArrayCache
from elnet.data.cell_file import CellFile
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.io.images.pixels import resize
from elnet.processes.console import progress


class CellStore:
    """Serves cells at a model's input size. Those that the cache has no room for are read again."""

    def __init__(self, size: int, cache_mb: int) -> None:
        self.size = size
        self._cache = ArrayCache(cache_mb)

    def __contains__(self, cell: CellFile) -> bool:
        """Whether a cell is in the cache."""
        return _key(cell) in self._cache

    def __getitem__(self, cell: CellFile) -> np.ndarray:
        return np.array(self._arrays(cell)[0])

    def holds(self, samples: Samples) -> bool:
        """Whether serving these rows takes no reading of files."""
        return samples.features is not None or all(cell in self for cell in samples.files)

    def admit(self, samples: Samples) -> None:
        """Read every image, so that a bad one is reported before any training."""
        if samples.features is not None:
            return  # Its images were read to make the features, and are not needed again.
        problems = []
        for position, cell in enumerate(progress(samples.files, "Checking images")):
            try:
                self._cache.offer(_key(cell), self._arrays(cell))
            except InputError as error:
                line = samples.rows["line"].iloc[position] if "line" in samples.rows else None
                problems.append(f"{samples.source}, row {line}: {error}" if line else str(error))
        if problems:
            more = f" ({len(problems) - 1} more cannot be read)" if problems[1:] else ""
            raise InputError(problems[0] + more)

    def share(self, other: "CellStore") -> None:
        """Use the cache of another process on this node in place of one's own."""
        self._cache.share(other._cache)

    def close(self) -> None:
        """Free the cache. Cells are read from their files from then on."""
        self._cache.close()

    def _arrays(self, cell: CellFile) -> Sequence[np.ndarray]:
        return self._cache.get(_key(cell)) or self._read(cell)

    def _read(self, cell: CellFile) -> Sequence[np.ndarray]:
        return [resize(cell.read(), self.size)]


def _key(cell: CellFile) -> CellFile:
    return CellFile(cell.path, cell.window)  # Without its marks, as keys go to other processes.


def digests(samples: Samples) -> list[str]:
    """Identify each row by the content of its file, which survives moving and renaming."""
    paths = list(samples.rows["path"])
    of_file = {path: _digest(path) for path in set(paths)}
    if "region" not in samples.rows:
        return [of_file[path] for path in paths]
    return [f"{of_file[path]}#{n}" for path, n in zip(paths, samples.rows["region"], strict=True)]


def twin_digests(samples: Samples) -> list[str]:
    """Identify each row's file in another dataset, or give "" for a row that has none."""
    twins = samples.rows.get("twin", [None] * len(samples))
    return [_digest(twin) if isinstance(twin, Path) and twin.is_file() else "" for twin in twins]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
