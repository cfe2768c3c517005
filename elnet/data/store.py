"""Cell images, checked once and then served from a cache of fixed size."""

import hashlib
from pathlib import Path

import numpy as np

from elnet.console import progress
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.io.images import read_image, resize


class CellStore:
    """Serves cells at a model's input size.

    The cache is filled before training and never changes, so forked workers share its pages.
    Every cell is used once an epoch, so evicting one for another would gain nothing.
    """

    def __init__(self, size: int, cache_mb: int) -> None:
        self.size = size
        self._capacity = cache_mb * 2**20 // (size * size * np.float32().itemsize)
        self._cache: dict[Path, np.ndarray] = {}

    def __getitem__(self, path: Path) -> np.ndarray:
        cached = self._cache.get(path)
        return resize(read_image(path), self.size) if cached is None else cached

    def admit(self, samples: Samples) -> None:
        """Read every image, so that a bad one is reported before any training."""
        if samples.features is not None:
            return  # Its images were read to make the features, and are not needed again.
        problems = []
        for position, path in enumerate(progress(list(samples.rows["path"]), "Checking images")):
            try:
                image = self[path]
            except InputError as error:
                line = samples.rows["line"].iloc[position] if "line" in samples.rows else None
                problems.append(f"{samples.source}, row {line}: {error}" if line else str(error))
                continue
            if len(self._cache) < self._capacity:
                self._cache[path] = image
        if problems:
            more = f" ({len(problems) - 1} more cannot be read)" if problems[1:] else ""
            raise InputError(problems[0] + more)


def digests(samples: Samples) -> list[str]:
    """Identify each row by the content of its file, which survives moving and renaming."""
    paths = list(samples.rows["path"])
    of_file = {path: hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in set(paths)}
    if "region" not in samples.rows:
        return [of_file[path] for path in paths]
    return [f"{of_file[path]}#{n}" for path, n in zip(paths, samples.rows["region"], strict=True)]
