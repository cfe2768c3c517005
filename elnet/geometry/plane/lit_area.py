"""The lit area of a photo and its four corners, after Karimi et al. (2019), section II."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.plane.perspective import Reduced
from elnet.geometry.plane.photo_region import Part

THUMBNAIL_SIDE = 560
# Lit means this far from the background up to the cells. Otsu's half way loses dim cells.
LIT_LEVEL = 0.38
# Below this share of variance between Otsu's classes, the dark class is cells and not background.
MIN_SEPARATION = 0.75
# In thumbnail pixels: the gaps between cells are narrower, and so are clamps and lettering.
GAP_WIDTH = 5
CLUTTER_WIDTH = 9
# Corner cells degrade first and are chamfered, so edges are fitted over their middle.
EDGE_SHARE = 0.7
EDGE_POINTS = 100
MAX_CAPTION_SHARE = 0.25


class NoModuleError(Exception):
    """The photo shows no module. The message says what was seen instead."""


@dataclass(frozen=True)
class LitArea:
    """What glows in a photo.

    Attributes:
        thumbnail: the median-filtered photo.
        background: the level of unlit pixels.
        foreground: the level of cells.
        hull: the convex hull, in photo pixels, of the parts that seem to be the module.
    """

    thumbnail: Reduced
    background: float
    foreground: float
    hull: np.ndarray

    @property
    def threshold(self) -> float:
        """The level from which a pixel counts as lit."""
        return _threshold(self.background, self.foreground)


def thumbnail_of(part: Part) -> Reduced:
    """Return a small median-filtered copy, without captions."""
    thumbnail = _without_captions(part.reduced(THUMBNAIL_SIDE))
    return Reduced(cv2.medianBlur(thumbnail.image, 3), thumbnail.origin, thumbnail.step)


def find_lit_area(thumbnail: Reduced) -> LitArea:
    """Threshold and wrap the module, leaving out clamps, captions and neighbours."""
    background, foreground = _levels(thumbnail.image)
    mask = solid(thumbnail.image > _threshold(background, foreground))
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(mask)
    if count == 1:
        raise NoModuleError("nothing in it is lit over an area as large as a cell")
    areas = boxes[:, cv2.CC_STAT_AREA].astype(float)
    areas[0] = 0
    near_edge = np.ones(labels.shape, dtype=bool)
    near_edge[GAP_WIDTH:-GAP_WIDTH, GAP_WIDTH:-GAP_WIDTH] = False
    at_frame = np.isin(np.arange(count), labels[near_edge])
    if areas[~at_frame].sum() > areas[at_frame].max(initial=0) / 2:
        areas[at_frame] = 0
    hull = hull_of((areas > areas.max() / 5)[labels], thumbnail)
    return LitArea(thumbnail, background, foreground, hull)


def hull_of(mask: np.ndarray, thumbnail: Reduced) -> np.ndarray:
    """Return the convex hull, in photo pixels, of a mask over ``thumbnail``."""
    contours, _ = cv2.findContours(
        mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    return thumbnail.to_photo(cv2.convexHull(np.vstack(contours))[:, 0])


def solid(lit: np.ndarray) -> np.ndarray:
    """Bridge the gaps between cells in a thumbnail's mask, and erase what is too thin for one."""
    mask = cv2.morphologyEx(lit.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((GAP_WIDTH,) * 2))
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((CLUTTER_WIDTH,) * 2))


def hull_corners(hull: np.ndarray) -> np.ndarray:
    """Fit a line to the middle of each side, and return where they meet, clockwise from top left.

    The regression is Huber's, so a dead cell or a clamp on an edge does not tilt its line.
    """
    centre, _, degrees = cv2.minAreaRect(hull.astype(np.float32))
    angle = np.radians((degrees + 45) % 90 - 45)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    upright = (hull - centre) @ turn.T
    ring = np.vstack([upright, upright[:1]])
    lines = {}
    for axis in (0, 1):
        low, high = upright[:, axis].min(), upright[:, axis].max()
        scans = (low + high) / 2 + (high - low) * EDGE_SHARE * np.linspace(-0.5, 0.5, EDGE_POINTS)
        for side, crossings in enumerate(_crossings(ring[:, axis], ring[:, 1 - axis], scans)):
            points = np.column_stack([scans, crossings] if axis == 0 else [crossings, scans])
            dx, dy, x, y = cv2.fitLine(
                points.astype(np.float32), cv2.DIST_HUBER, 0, 0.01, 0.01
            ).flat
            lines[axis, side] = np.cross([x, y, 1], [x + dx, y + dy, 1])
    sides = ((0, 0), (0, 1), (1, 1), (1, 0))
    meetings = np.array([np.cross(lines[0, row], lines[1, column]) for row, column in sides])
    first, last = upright.min(axis=0), upright.max(axis=0)
    # The frame can cut a hull to a triangle, two of whose sides then meet far away or nowhere.
    if (np.abs(meetings[:, :2]) >= 3 * (last - first).max() * np.abs(meetings[:, 2:])).any():
        box = np.array([first, (last[0], first[1]), last, (first[0], last[1])])
        return np.asarray(box @ turn + centre)
    return np.asarray(meetings[:, :2] / meetings[:, 2:] @ turn + centre)


def _crossings(along: np.ndarray, other: np.ndarray, scans: np.ndarray) -> list[np.ndarray]:
    """Return where each scan line enters a closed convex ring, and where it leaves."""
    steps = np.diff(along)
    shares = (scans[:, None] - along[:-1]) / np.where(steps == 0, np.nan, steps)
    found = np.where((shares >= 0) & (shares <= 1), other[:-1] + shares * np.diff(other), np.nan)
    return [np.nanmin(found, axis=1), np.nanmax(found, axis=1)]


def _threshold(background: float, foreground: float) -> float:
    return background + LIT_LEVEL * (foreground - background)


def _levels(image: np.ndarray) -> tuple[float, float]:
    # A small, very bright thing, such as a clamp or lettering, must not become the foreground.
    values = cv2.erode(image, np.ones((5, 5)))[::2, ::2].ravel()
    low, high = np.percentile(values, [1, 99.5])
    if image.max() - image.min() <= 0.02 * image.max() or high <= low:
        raise NoModuleError("the frame is blank")
    values = values.clip(low, high)
    scaled = (255 * (values - low) / (high - low)).astype(np.uint8)
    is_bright = scaled > cv2.threshold(scaled, 0, 1, cv2.THRESH_OTSU)[0]
    dark, bright, share = values[~is_bright], values[is_bright], is_bright.mean()
    separation = share * (1 - share) * (bright.mean() - dark.mean()) ** 2 / values.var()
    foreground = float(np.median(image[::2, ::2].ravel()[is_bright]))
    has_background = separation > MIN_SEPARATION and np.median(dark) < 0.6 * foreground
    if has_background:
        return float(np.percentile(dark, 25)), foreground
    return _even_rim(image, foreground), foreground


def _even_rim(image: np.ndarray, foreground: float) -> float:
    """Return the level just inside the frame if it is even and darker than the cells, else 0."""
    inset = min(image.shape) // 50
    inner = image[inset : len(image) - inset, inset : image.shape[1] - inset]
    rim = np.r_[inner[0], inner[-1], inner[:, 0], inner[:, -1]]
    low, level, high = np.percentile(rim, [20, 50, 80])
    return float(level) if level < 0.8 * foreground and high - low < (foreground - level) / 4 else 0


def _without_captions(thumbnail: Reduced) -> Reduced:
    """Crop a light strip of one flat colour from the top or the bottom, as software adds them."""
    image = thumbnail.image
    tolerance = 0.015 * image.max()
    heights = []
    for rows in (image, image[::-1]):
        level = np.median(rows[0])
        if level < 0.25 * image.max() or np.ptp(rows[0]) > 2 * tolerance:
            heights.append(0)
            continue
        limit = int(MAX_CAPTION_SHARE * len(rows))
        is_flat = (np.abs(rows[:limit] - level) <= tolerance).mean(axis=1) > 0.3
        heights.append(0 if is_flat.all() else int(is_flat.argmin()) + 1)
    top, bottom = heights
    origin = thumbnail.to_photo(np.array([0, top]))
    return Reduced(image[top : len(image) - bottom], origin, thumbnail.step)
