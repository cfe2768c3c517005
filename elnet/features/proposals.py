"""Regions of a cell that may be faults, after Mantel et al. (doi:10.1117/12.2528440)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import cv2
import numpy as np
import pandas as pd

from elnet.features.busbars import find_busbars, remove_busbars
from elnet.features.region_features import FEATURES, describe_regions
from elnet.io.cache import Arrays, cached
from elnet.settings import Settings

Method = Literal["hough", "percentile", "ridge"]

# Cells are brought to this many pixels on their long side, so that lengths and areas, and the
# constants below, mean the same under every camera.
WORKING_SIZE = 300
BORDER, CORNER = 9, 36
MIN_AREA = 30
PAPER_DILATION = 12
EDGE_PERCENTILE, DARK_PERCENTILE = 80, 15
MAX_LINES, MIN_LINE_LENGTH, MAX_LINE_GAP = 30, 40, 2
RIDGE_SCALE, RIDGE_DILATION, MIN_RIDGE_LENGTH = 1.8, 5, 20
# A ridge starts at this many times the cell's typical curvature, and goes on down to the second.
RIDGE_START, RIDGE_END = 4.5, 2.2
DARK_LEVEL = 0.7


@dataclass(frozen=True)
class Regions:
    """The proposals of one cell, at the working size.

    Attributes:
        labels: each region's number, from 1, on its pixels, and 0 elsewhere.
        features: ``(regions, 25)``.
    """

    labels: np.ndarray
    features: np.ndarray

    def __len__(self) -> int:
        return len(self.features)

    def labels_at(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return ``labels`` at the cell's own height and width."""
        return cv2.resize(self.labels, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)

    def outline(self, number: int) -> np.ndarray:
        """Return a region's ``(points, 2)`` boundary, as shares of the cell's width and height."""
        mask = (self.labels == number).astype(np.uint8)
        contour = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
        return (cv2.approxPolyDP(contour, 1, closed=True)[:, 0] + 0.5) / self.labels.shape[::-1]

    def table(self) -> pd.DataFrame:
        """Return ``region`` and the features."""
        table = pd.DataFrame(self.features.astype(float), columns=list(FEATURES))
        table.insert(0, "region", range(1, len(self) + 1))
        return table


class Proposals(Settings):
    """How regions are proposed.

    ``hough`` and ``percentile`` are the paper's: straight edges, and the darkest 15 % of pixels.
    ``ridge`` takes thin dark lines of any course, and areas far darker than the cell.
    """

    method: Method = "ridge"

    def find(self, cell: np.ndarray, cache: bool = False) -> Regions:
        """Propose and describe the regions of a cell of any size and depth."""

        def compute() -> Arrays:
            flat = flatten_cell(cell)
            labels = _number(_METHODS[self.method](flat, _interior(flat.shape)))
            return {"labels": labels, "features": describe_regions(flat, labels)}

        return Regions(**(cached("regions", cell, self.method, compute) if cache else compute()))


def flatten_cell(cell: np.ndarray) -> np.ndarray:
    """Resize a cell, paint out its busbars, and divide by its background, which becomes 1."""
    scale = WORKING_SIZE / max(cell.shape)
    size = [max(4 * BORDER, round(side * scale)) for side in cell.shape[::-1]]
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    image = cv2.resize(cell.astype(np.float32), size, interpolation=method)
    image = remove_busbars(image, find_busbars(image))
    return image / _background(image)


def _background(image: np.ndarray, side: int = 24) -> np.ndarray:
    """Fit a quadratic surface to the lit part of a cell. A blur would follow dark faults down."""
    small = cv2.resize(image, (side, side), interpolation=cv2.INTER_AREA).ravel()
    y, x = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j].reshape(2, -1)
    terms = np.column_stack([np.ones_like(x), x, y, x * y, x * x, y * y])
    level = max(float(np.percentile(small, 75)), 1e-7)
    surface = np.full_like(x, level)
    for _ in range(3):
        lit = small >= 0.8 * surface
        surface = terms @ np.linalg.lstsq(terms[lit], small[lit])[0]
    bounded = surface.clip(0.6 * level, 1.5 * level).reshape(side, side).astype(np.float32)
    return cv2.resize(bounded, image.shape[::-1], interpolation=cv2.INTER_LINEAR)


@cache
def _interior(shape: tuple[int, ...]) -> np.ndarray:
    """Mark all but the border and the corners, which are dark on a sound cell too."""
    down, across = (np.minimum(np.arange(side), np.arange(side)[::-1]) for side in shape)
    return (np.minimum.outer(down, across) >= BORDER) & (np.add.outer(down, across) >= CORNER)


def _hough(flat: np.ndarray, interior: np.ndarray) -> np.ndarray:
    smooth = cv2.GaussianBlur(flat, (0, 0), 1.5)
    strength = cv2.magnitude(cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1))
    edges = interior & (strength > max(np.percentile(strength[interior], EDGE_PERCENTILE), 1e-3))
    found = cv2.HoughLinesP(
        edges.astype(np.uint8), 1, np.pi / 90, MIN_LINE_LENGTH, None, MIN_LINE_LENGTH, MAX_LINE_GAP
    )
    lines = np.empty((0, 2, 2), dtype=int) if found is None else found.reshape(-1, 2, 2)
    from_edge = np.minimum(lines, np.array(flat.shape[::-1]) - 1 - lines)
    lines = lines[~(from_edge < 3 * BORDER).all(axis=1).any(axis=1)]  # These run along a border.
    longest = np.argsort(-np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1), kind="stable")
    drawn = np.zeros(flat.shape, dtype=np.uint8)
    cv2.polylines(drawn, list(lines[longest[:MAX_LINES]]), isClosed=False, color=[1])
    return _dilated(drawn, PAPER_DILATION)


def _percentile(flat: np.ndarray, interior: np.ndarray) -> np.ndarray:
    smooth = cv2.GaussianBlur(flat, (0, 0), 1.5)
    limit = np.percentile(smooth[interior], DARK_PERCENTILE)
    return _dilated(interior & (smooth < min(limit, 0.999)), PAPER_DILATION)


def _ridge(flat: np.ndarray, interior: np.ndarray) -> np.ndarray:
    smooth = cv2.GaussianBlur(flat, (0, 0), RIDGE_SCALE)
    xx, yy, xy = (cv2.Sobel(smooth, -1, *order) for order in ((2, 0), (0, 2), (1, 1)))
    mean, spread = (xx + yy) / 2, cv2.magnitude((xx - yy) / 2, xy)
    # Curved across and straight along: a round speck scores nothing.
    strength = (mean + spread - np.abs(mean - spread)) * interior
    typical = max(float(np.median(spread[interior][::7])) * 2, 1e-3)
    faint = (strength > RIDGE_END * typical).astype(np.uint8)
    count, pieces, boxes, _ = cv2.connectedComponentsWithStats(faint)
    kept = np.bincount(pieces[strength > RIDGE_START * typical], minlength=count) > 0
    kept &= np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT]) >= MIN_RIDGE_LENGTH
    dark = (interior & (smooth < DARK_LEVEL)).astype(np.uint8)
    dark = cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((7, 7), dtype=np.uint8))
    return _dilated(kept[pieces] | (dark > 0), RIDGE_DILATION)


_METHODS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "hough": _hough,
    "percentile": _percentile,
    "ridge": _ridge,
}


def _dilated(mask: np.ndarray, side: int) -> np.ndarray:
    return cv2.dilate(mask.astype(np.uint8), np.ones((side, side), dtype=np.uint8))


def _number(mask: np.ndarray) -> np.ndarray:
    _, pieces, boxes, _ = cv2.connectedComponentsWithStats(mask)
    kept = boxes[:, cv2.CC_STAT_AREA] >= MIN_AREA
    kept[0] = False
    return (kept.cumsum() * kept).astype(np.uint16)[pieces]
