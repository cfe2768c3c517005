"""Test cells that are copies of cells that a model learns from, even if flipped or turned."""

from collections.abc import Callable, Iterator

import cv2
import numpy as np
from sklearn.neighbors import NearestNeighbors

from elnet.data.cell_file import CellFile
from elnet.data.given_splits import original_of
from elnet.data.image_store import digests
from elnet.data.splits import Split
from elnet.io.images.pixels import resize

SKETCH_SIDE, DETAIL_SIDE = 12, 128
# The corners and the rim are the same on every cell.
RIM = 16
CANDIDATES = 3
# No two cells of ELPV reach 0.9, and a copy saved as a JPEG of quality 95 is above this.
MIN_LIKENESS = 0.93


def copies_in(split: Split, read: Callable[[CellFile], np.ndarray]) -> list[tuple[str, str]]:
    """Return the name of each such test cell, with that of the cell which it copies."""
    parts = (split.train, split.validation)
    learnt = [name for part in parts for name in part.rows["image"]]
    tested = list(split.test.rows["image"])
    by_content = dict(zip((one for part in parts for one in digests(part)), learnt, strict=True))
    by_name = {original_of(name): name for name in learnt}
    pairs = zip(tested, digests(split.test), strict=True)
    found = {name: by_content.get(own) or by_name.get(original_of(name)) for name, own in pairs}
    if split.test.features is None:  # Regions have no picture of their own.
        files = [file for part in parts for file in part.files]
        for row, other in _alike(split.test.files, files, read):
            found[tested[row]] = found[tested[row]] or learnt[other]
    return [(name, other) for name, other in found.items() if other]


def _alike(
    tested: list[CellFile], learnt: list[CellFile], read: Callable[[CellFile], np.ndarray]
) -> Iterator[tuple[int, int]]:
    search = NearestNeighbors(n_neighbors=min(CANDIDATES, len(learnt)))
    search.fit([_sketch(read(file)) for file in learnt])
    nearest = search.kneighbors([_sketch(read(file)) for file in tested], return_distance=False)
    for row, candidates in enumerate(nearest):
        views = _views(_grain(read(tested[row])))
        for other in candidates:
            if np.tensordot(views, _grain(read(learnt[other]))).max() > MIN_LIKENESS:
                yield row, other
                break


def _views(image: np.ndarray) -> np.ndarray:
    return np.stack([np.rot90(side, turns) for side in (image, image.T) for turns in range(4)])


def _sketch(cell: np.ndarray) -> np.ndarray:
    """Describe a cell in a way that flipping, turning and brightening do not change."""
    small = resize(cell.astype(np.float32), SKETCH_SIDE)
    views = _views((small - small.mean()) / (small.std() or 1))
    return np.sort(views[:, : SKETCH_SIDE // 2, : SKETCH_SIDE // 2], axis=0).ravel()


def _grain(cell: np.ndarray) -> np.ndarray:
    """Return the fine detail, without what runs across the cell, and with a length of 1."""
    small = resize(cell.astype(np.float32), DETAIL_SIDE)
    detail = (small - cv2.GaussianBlur(small, (0, 0), 1))[RIM:-RIM, RIM:-RIM]
    detail -= np.median(detail, axis=0) + np.median(detail, axis=1, keepdims=True)
    limit = 2 * np.median(np.abs(detail))  # One strong mark must not outweigh the grain.
    detail = detail.clip(-limit, limit)
    return detail / (np.linalg.norm(detail) or 1) * (limit > 1e-5)
