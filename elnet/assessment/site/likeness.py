"""Whether two photos show one module: by the grain of its cells, and which are the brighter."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

PIXELS_A_CELL = 24
# The pixels at a cell's edge show how its border was placed, and not its grain.
RIM = 3
# Grain is what is finer than this many pixels.
GRAIN_SIZE = 3
# Correlations between those of one module and of two: see scripts/benchmarks/likeness.py.
# Either is enough. Shades tell smooth mono cells apart, and grain outlasts a shattering.
ALIKE_IN_SHADES, ALIKE_IN_GRAIN = 0.33, 0.3
# In a mini-module, what the cells share is not known well enough to be taken out.
FEW_STRINGS, SCORE_WITH_FEW_STRINGS = 4, 1.8
# A turned photo must score this much better to be taken as turned.
CLEARLY_BETTER = 0.25
# A cell with less than this share of the bright cells' light shows nothing of its grain.
DARK = 0.3
# Cells that vary by less than this share of their light are smoother than any real ones measured.
MIN_CONTRAST = 0.002


@dataclass(frozen=True)
class Pattern:
    """What sets a module's picture apart from those of other modules of its type.

    Both arrays are ``(rows, cols, height, width)``, and 0 in dark cells. They hold only signs, or
    one cell that has cracked since would outweigh all the others.

    Attributes:
        shades: whether each pixel is brighter or darker than the cells around it are there.
        grain: the same against the pixels next to it.
        contrast: how much the cells vary inside, as a share of their light.
    """

    shades: np.ndarray
    grain: np.ndarray
    contrast: float

    @classmethod
    def read(cls, path: Path, rows: int, cols: int) -> "Pattern":
        """Read a module's preview. One that was deleted has a blank pattern."""
        try:
            with Image.open(path) as image:
                return cls.of(np.asarray(image.convert("L")), rows, cols)
        except OSError:
            return cls.of(np.zeros((rows, cols)), rows, cols)

    @classmethod
    def of(cls, picture: np.ndarray, rows: int, cols: int) -> "Pattern":
        """Take a rectified module's shading out, and what all its cells share."""
        side = PIXELS_A_CELL
        size = (cols * side, rows * side)
        small = cv2.resize(picture.astype(np.float32), size, interpolation=cv2.INTER_AREA)
        light = np.median(_cells(small), axis=(2, 3))
        is_lit = light >= DARK * np.percentile(light, 90)
        weights = np.kron(is_lit, np.ones((side, side), np.float32))

        def finer_than(sigma: float) -> np.ndarray:
            # Only lit cells count, or a dead substring would make its neighbours look bright.
            total, weight = (cv2.GaussianBlur(x, (0, 0), sigma) for x in (small * weights, weights))
            cells = _cells(small - total / np.maximum(weight, 1e-6))
            return cells - (np.median(cells[is_lit], axis=0) if is_lit.sum() > 1 else 0)

        def signs(cells: np.ndarray) -> np.ndarray:
            return np.asarray(np.sign(cells) * is_lit[..., None, None], np.int8)

        inside = np.median(np.abs(_without_lines(_cells(small))[is_lit]))
        contrast = float(inside / max(np.median(light[is_lit]), 1e-6))
        return cls(signs(finer_than(side)), signs(_without_lines(finer_than(GRAIN_SIZE))), contrast)


@dataclass(frozen=True)
class Likeness:
    """How two photos compare.

    Attributes:
        turns: the quarter turns, anticlockwise, that bring the first to lie as the second does.
        score: the correlation of their patterns, as a multiple of what it takes to be alike.
        is_same: None if the pictures show too little to tell.
    """

    turns: int
    score: float
    is_same: bool | None


def compare(first: Pattern, second: Pattern) -> Likeness:
    """Compare two patterns every way up in which their grids agree."""
    scores = {
        turns: max(
            _correlation(_turned(first.shades, turns), second.shades) / ALIKE_IN_SHADES,
            _correlation(_turned(first.grain, turns), second.grain) / ALIKE_IN_GRAIN,
        )
        for turns in range(4)
        if _turned(first.shades, turns).shape == second.shades.shape
    }
    if not scores:
        return Likeness(0, 0, False)
    upright, best = min(scores), max(scores, key=scores.__getitem__)
    if scores[best] >= (SCORE_WITH_FEW_STRINGS if _is_small(second.shades) else 1):
        is_turned = scores[best] > scores[upright] + CLEARLY_BETTER
        return Likeness(best if is_turned else upright, scores[best], True)
    is_plain = max(first.contrast, second.contrast) < MIN_CONTRAST
    is_blank = not (first.shades.any() and second.shades.any())
    return Likeness(upright, scores[best], None if is_plain or is_blank else False)


def _cells(picture: np.ndarray) -> np.ndarray:
    side = PIXELS_A_CELL
    return picture.reshape(len(picture) // side, side, -1, side).swapaxes(1, 2)


def _without_lines(cells: np.ndarray) -> np.ndarray:
    """Cut the cells' rims off, and take busbars and other straight lines out."""
    rest = cells[..., RIM:-RIM, RIM:-RIM]
    for axis in (2, 3):
        rest = rest - np.median(rest, axis=axis, keepdims=True)
    return rest


def _turned(cells: np.ndarray, turns: int) -> np.ndarray:
    return np.rot90(np.rot90(cells, turns), turns, axes=(2, 3))


def _is_small(cells: np.ndarray) -> bool:
    return bool(min(cells.shape[:2]) < FEW_STRINGS)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Correlate the cells that are lit in both, less what each row and each column of them shares.

    Two modules that bore the same load are cracked along the same rows.
    """
    is_lit = first.any(axis=(2, 3), keepdims=True) & second.any(axis=(2, 3), keepdims=True)
    pair = (np.stack([first, second]) * is_lit).astype(np.float32)
    for axis in () if _is_small(first) else (1, 0):
        count = np.maximum(is_lit.sum(axis=axis, keepdims=True), 1)
        pair -= is_lit * (pair.sum(axis=axis + 1, keepdims=True) / count).astype(np.float32)
    one, other = pair.reshape(2, -1)
    return float(one @ other / max(np.linalg.norm(one) * np.linalg.norm(other), 1.0))
