"""Local descriptors of a cell, as in Deitsch et al. (doi:10.1016/j.solener.2019.02.067)."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

import cv2
import numpy as np
from pydantic import Field

from elnet.errors import InputError
from elnet.features.busbars import find_busbars
from elnet.io.cache import cached
from elnet.processes.parallel import thread_count
from elnet.settings import Settings

WIDTHS = {"kaze": 64, "sift": 128, "vgg": 120, "phow": 128, "hog": 36}
DEFAULT_THRESHOLDS = {"kaze": 1e-4, "agast": 5}
# The diameters of PHOW's patches, and of a keypoint whose detector gives it none, in pixels.
PHOW_SIZES = (4, 6, 8, 10)
PLAIN_SIZE = 7
HOG_CELL = 8
BORDER_SHARE = 0.04
# A cell with no keypoint is described on a grid of this many a side.
FALLBACK_GRID = 8
CONTRIB_CURE = "run: pip install --force-reinstall --no-deps opencv-contrib-python-headless"


class LocalFeatures(Settings):
    """Where a cell is described, and how.

    Attributes:
        threshold: the detector's; None for 0.0001 (KAZE) or 5 (AGAST). OpenCV's own default for
            KAZE finds next to nothing on a monocrystalline cell.
        max_keypoints: only the strongest are kept.
        grid: the keypoints a side of ``dense``.
        mask: leave out keypoints on busbars and borders.
    """

    keypoints: Literal["kaze", "agast", "dense"] = "kaze"
    descriptor: Literal["kaze", "sift", "vgg", "phow", "hog"] = "vgg"
    threshold: float | None = Field(default=None, gt=0)
    max_keypoints: int = Field(default=200, gt=0, le=20_000)
    grid: int = Field(default=60, gt=0, le=200)
    mask: bool = False

    @property
    def width(self) -> int:
        """The length of one descriptor."""
        return WIDTHS[self.descriptor]

    def check(self) -> None:
        """Refuse an OpenCV that lacks what these settings need."""
        if self.keypoints != "dense" or self.descriptor in ("kaze", "vgg"):
            _contrib()

    def describe(self, cell: np.ndarray) -> np.ndarray:
        """Return ``(keypoints, width)`` descriptors of unit length; there is always one at least.

        They are float16, which halves the cache and changes no score.
        """
        # The mean, unlike the maximum, is not set by a few pixels.
        picture = cv2.convertScaleAbs(cell, alpha=128 / max(float(cell.mean()), 1e-7))
        keypoints = self._detect(picture)
        if self.mask:
            keypoints = _off_busbars(keypoints, cell)
        if self.keypoints != "dense":
            keypoints.sort(key=lambda point: (-point.response, point.pt))
            del keypoints[self.max_keypoints :]
        found = self._compute(picture, keypoints or _grid(picture, FALLBACK_GRID))
        found = np.nan_to_num(found)  # KAZE divides by zero on a flat patch.
        return (found / np.linalg.norm(found, axis=1, keepdims=True).clip(1e-7)).astype(np.float16)

    def describe_all(self, cells: Sequence[np.ndarray], cache: bool = False) -> list[np.ndarray]:
        """Describe cells on every core. OpenCV releases Python's lock, so threads will do."""

        def remembered(cell: np.ndarray) -> np.ndarray:
            key = f"{self.model_dump_json()} {cv2.__version__}"
            return cached("descriptors", cell, key, lambda: {"all": self.describe(cell)})["all"]

        with ThreadPoolExecutor(thread_count()) as pool:
            return list(pool.map(remembered if cache else self.describe, cells))

    def _detect(self, picture: np.ndarray) -> list[cv2.KeyPoint]:
        if self.keypoints == "dense":
            return _grid(picture, self.grid)
        threshold = self.threshold or DEFAULT_THRESHOLDS[self.keypoints]
        if self.keypoints == "kaze":
            return list(_contrib().KAZE_create(threshold=threshold).detect(picture))
        corners = _contrib().AgastFeatureDetector_create(max(1, round(threshold))).detect(picture)
        return [_keypoint(point.pt, response=point.response) for point in corners]

    def _compute(self, picture: np.ndarray, keypoints: list[cv2.KeyPoint]) -> np.ndarray:
        if self.descriptor == "hog":
            return _hog(picture, keypoints)
        if self.descriptor == "kaze":
            return _contrib().KAZE_create().compute(picture, keypoints)[1]
        if self.descriptor == "vgg":
            return _contrib().VGG_create().compute(picture, keypoints)[1]
        # SIFT reads a keypoint's octave in a packed form of its own, so it gets fresh ones.
        if self.descriptor == "phow":
            keypoints = [_keypoint(point.pt, size) for point in keypoints for size in PHOW_SIZES]
        else:
            keypoints = [_keypoint(point.pt, point.size, point.angle) for point in keypoints]
        return cv2.SIFT.create().compute(picture, keypoints)[1]


def has_contrib() -> bool:
    """Whether OpenCV is the build that has KAZE, AGAST and VGG."""
    return hasattr(getattr(cv2, "xfeatures2d", None), "KAZE_create")


def _contrib() -> Any:
    if not has_contrib():
        raise InputError(
            "KAZE, AGAST and VGG need OpenCV's contrib build, and another build was installed "
            f"over it; {CONTRIB_CURE}"
        )
    return cv2.xfeatures2d


def _keypoint(
    at: Sequence[float], size: float = PLAIN_SIZE, angle: float = 0, response: float = 0
) -> cv2.KeyPoint:
    # KAZE's descriptor takes the class as the level of its scale space.
    return cv2.KeyPoint(float(at[0]), float(at[1]), size, angle, response, 0, 1)


def _grid(picture: np.ndarray, count: int) -> list[cv2.KeyPoint]:
    ys, xs = ((np.arange(count) + 0.5) * side / count - 0.5 for side in picture.shape)
    return [_keypoint((max(x, 0), max(y, 0))) for y in ys for x in xs]


def _off_busbars(keypoints: list[cv2.KeyPoint], cell: np.ndarray) -> list[cv2.KeyPoint]:
    border = max(1, round(BORDER_SHARE * max(cell.shape)))
    allowed = np.zeros(cell.shape, dtype=bool)
    allowed[border:-border, border:-border] = True
    allowed &= ~find_busbars(cell).mask(cell)
    return [point for point in keypoints if allowed[int(point.pt[1]), int(point.pt[0])]]


def _hog(picture: np.ndarray, keypoints: list[cv2.KeyPoint]) -> np.ndarray:
    """Return the block of 2×2 histograms that is centred nearest to each keypoint."""
    from skimage.feature import hog

    blocks = hog(picture, 9, (HOG_CELL, HOG_CELL), (2, 2), feature_vector=False)
    places = np.array([point.pt[::-1] for point in keypoints]) / HOG_CELL - 1
    rows, cols = np.unique(places.round().clip(0, np.array(blocks.shape[:2]) - 1), axis=0).T
    return blocks[rows.astype(int), cols.astype(int)].reshape(len(rows), -1)
