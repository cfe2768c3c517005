"""Estimating the lens and the perspective from the module's own lines.

Every busbar, gap and edge should run along x or y in the plane. Short pieces of them are measured
all over the module and the mapping is fitted to make that so, which needs no whole edge in view.
"""

from dataclasses import astuple, dataclass
from functools import lru_cache

import cv2
import numpy as np

from elnet.geometry.plane.dark_lines import trace_lines
from elnet.geometry.plane.lens import Lens
from elnet.geometry.plane.lit_area import LitArea, NoModuleError
from elnet.geometry.plane.perspective import MIN_DEPTH, Plane, Reduced, View

BLOCK = 12
MIN_COHERENCE = 0.75
MIN_PIECES = 8
MAX_PIECES = 700
OUTLINE_SHARE = 0.1
# A view is averaged into this many strips, so that lines stand out from grain and noise.
STRIPS = 40
# Pieces further than this from an axis, in radians, are ignored; it narrows as the fit settles.
ROUGH_TOLERANCES = (0.3, 0.2, 0.12, 0.08, 0.05, 0.035, 0.025)
FINE_TOLERANCES = (0.03, 0.02, 0.012, 0.012)
TRACED_TOLERANCES = (0.2, 0.12, 0.06, 0.03, 0.02, 0.012, 0.012)
# What is expected of the two angles, the two perspective terms, k1, k2 and the lens's centre.
PRIOR_SPREAD = np.array([10, 10, 0.5, 0.5, 0.15, 0.03, 0.1, 0.1])
LENS_TERMS = slice(4, 8)


@dataclass(frozen=True)
class Pieces:
    """Bits of line: ``(2, count, 2)`` end points in the photo, and how much each is trusted."""

    ends: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Straightened:
    """A fitted plane, and the share of the pieces that lie along its axes."""

    plane: Plane
    agreement: float
    terms: np.ndarray
    anchor: np.ndarray


def straighten(reduced: Reduced, corners: np.ndarray, start: Plane, fit_lens: bool) -> Straightened:
    """Fit the plane of the module whose outline has roughly these ``corners``."""
    pieces = _pieces_by_direction(reduced, corners)
    if len(pieces.weights) < MIN_PIECES:
        raise NoModuleError("it has no straight lines")
    pieces = _with_outline(pieces, corners)
    anchor = start.lens.correct(start.normalise(corners.mean(axis=0)))
    direction = np.diff(pieces.ends, axis=0)[0] @ [1, 1j]
    angle = np.angle(pieces.weights @ (direction / np.abs(direction)) ** 4) / 4
    # The outline misleads when cells at a corner are dead, so the commonest direction is tried too.
    guesses = [_terms_of_outline(start, corners, anchor), [angle, angle, 0, 0]]
    fits = [
        _fit(pieces, start, np.r_[guess, astuple(start.lens)], anchor, fit_lens, ROUGH_TOLERANCES)
        for guess in guesses
    ]
    return max(fits, key=lambda fit: fit.agreement)


def polish(rough: Straightened, view: View, fit_lens: bool) -> Straightened:
    """Fit again, to the far more exact slopes that can be measured in a nearly straight view."""
    return _refit(rough, _slopes(view), _slopes(view.transposed), fit_lens, FINE_TOLERANCES)


def retrace(rough: Straightened, view: View, lit: LitArea, fit_lens: bool) -> Straightened:
    """Fit again, to long thin lines alone: the edges of broken pieces mislead `polish`."""
    upright, level = trace_lines(view, lit), trace_lines(view.transposed, lit)
    return _refit(rough, upright, level, fit_lens, TRACED_TOLERANCES)


def _refit(
    rough: Straightened,
    upright: tuple[np.ndarray, np.ndarray],
    level: tuple[np.ndarray, np.ndarray],
    fit_lens: bool,
    tolerances: tuple[float, ...],
) -> Straightened:
    """Fit to the ends and weights that were measured in a view, and in its transpose."""
    ends = rough.plane.to_photo(np.concatenate([upright[0], level[0][..., ::-1]], axis=1))
    pieces = Pieces(ends, np.r_[upright[1], level[1]])
    if len(pieces.weights) < MIN_PIECES:
        return rough
    return _fit(pieces, rough.plane, rough.terms, rough.anchor, fit_lens, tolerances)


def _pieces_by_direction(reduced: Reduced, corners: np.ndarray) -> Pieces:
    """Find the blocks of the module in which all gradients point one way."""
    image = cv2.GaussianBlur(reduced.image, (0, 0), 1)
    dx, dy = cv2.Scharr(image, -1, 1, 0), cv2.Scharr(image, -1, 0, 1)
    xx, xy, yy = (_block_means(product, BLOCK, BLOCK) for product in (dx * dx, dx * dy, dy * dy))
    energy = xx + yy + 1e-20
    coherence = np.hypot(xx - yy, 2 * xy) / energy
    outline = ((corners - reduced.origin) / reduced.step - (BLOCK - 1) / 2) / BLOCK
    module = cv2.fillConvexPoly(np.zeros(xx.shape, np.uint8), outline.round().astype(np.int32), 1)
    chosen = (coherence > MIN_COHERENCE) & (cv2.dilate(module, np.ones((3, 3))) > 0)
    if not chosen.any():
        return Pieces(np.empty((2, 0, 2)), np.empty(0))
    angle = np.arctan2(2 * xy, xx - yy)[chosen] / 2
    half = np.column_stack([-np.sin(angle), np.cos(angle)]) * BLOCK / 2
    centres = np.argwhere(chosen)[:, ::-1] * BLOCK + (BLOCK - 1) / 2
    strength = np.minimum(1, energy[chosen] / np.percentile(energy[chosen], 85))
    weights = np.sqrt(strength) * coherence[chosen] ** 4
    every = slice(None, None, 1 + len(weights) // MAX_PIECES)
    ends = reduced.to_photo(np.stack([centres - half, centres + half]))
    return Pieces(ends[:, every], weights[every])


def _with_outline(pieces: Pieces, corners: np.ndarray) -> Pieces:
    """Add the outline's sides, which steady a fit that finds few lines running one way."""
    sides = np.stack([corners, np.roll(corners, -1, axis=0)])
    weights = np.full(4, OUTLINE_SHARE * pieces.weights.sum() / 4)
    return Pieces(np.concatenate([pieces.ends, sides], axis=1), np.r_[pieces.weights, weights])


def _slopes(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Measure how far upright lines shift from strip to strip. Returns ends in the plane."""
    height, width = view.image.shape
    tall = max(4, max(height, width) // STRIPS)
    wide = 2 * tall
    if height < 2 * tall or width < wide:
        return np.empty((2, 0, 2)), np.empty(0)
    strips = _block_means(view.image, 1, tall)
    inside = _block_means(view.inside, wide, tall) > 0.99
    # The gradient, since cells differ in brightness.
    edges = np.gradient(cv2.GaussianBlur(strips, (9, 1), 1.5), axis=1)
    above, below = edges[:-1], edges[1:]
    slope = np.gradient(above + below, axis=1) / 2
    energy, drift, shared, total = (
        _block_means(product, wide, 1) + 1e-20
        for product in (slope**2, slope * (above - below), above * below, above**2 + below**2)
    )
    likeness = 2 * shared / total
    chosen = (likeness > 0.6) & inside[:-1] & inside[1:]
    if not chosen.any():
        return np.empty((2, 0, 2)), np.empty(0)
    shift = (drift / energy)[chosen]
    strip, block = np.nonzero(chosen)
    column = (block + 0.5) * wide - 0.5
    x = view.x_at(np.stack([column - shift / 2, column + shift / 2]))
    y = view.down[0] + np.stack([strip + 0.5, strip + 1.5]) * tall * np.ptp(view.down) / height
    strength = np.minimum(1, energy[chosen] / np.percentile(energy[chosen], 75))
    return np.stack([x, y], axis=-1), np.sqrt(strength) * likeness[chosen] ** 4


def _block_means(image: np.ndarray, wide: int, tall: int) -> np.ndarray:
    rows, columns = max(1, image.shape[0] // tall), max(1, image.shape[1] // wide)
    whole = image[: rows * tall, : columns * wide]
    # Down first: whole rows are added far quicker than OpenCV averages blocks.
    strips = whole.reshape(rows, -1, whole.shape[1]).mean(axis=1, dtype=np.float32)
    return cv2.resize(strips, (columns, rows), interpolation=cv2.INTER_AREA)


def _terms_of_outline(plane: Plane, corners: np.ndarray, anchor: np.ndarray) -> list[float]:
    """Read the angles and the perspective off the homography that squares the outline."""
    points = plane.lens.correct(plane.normalise(corners)) - anchor
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], dtype=np.float32)
    homography = cv2.getPerspectiveTransform(points.astype(np.float32), square)
    (xx, xy), (yx, yy) = homography[:2, :2] - np.outer(homography[:2, 2], homography[2, :2])
    return [np.arctan2(xy, xx), np.arctan2(-yx, yy), *homography[2, :2].clip(-0.7, 0.7)]


def _homography(terms: np.ndarray, anchor: np.ndarray) -> np.ndarray:
    first, second, tilt_x, tilt_y = terms[:4]
    around_anchor = np.array(
        [
            [np.cos(first), np.sin(first), 0],
            [-np.sin(second), np.cos(second), 0],
            [tilt_x, tilt_y, 1],
        ]
    )
    return around_anchor @ np.array([[1, 0, -anchor[0]], [0, 1, -anchor[1]], [0, 0, 1]])


def _fit(
    pieces: Pieces,
    plane: Plane,
    terms: np.ndarray,
    anchor: np.ndarray,
    fit_lens: bool,
    tolerances: tuple[float, ...],
) -> Straightened:
    """Take a reweighted Gauss-Newton step at each tolerance, with Tukey's weights."""
    # With x and y apart, each step is one pass over memory.
    ends = np.ascontiguousarray(np.moveaxis(plane.normalise(pieces.ends), -1, 0))
    ones = np.ones(ends.shape[1:])

    @lru_cache(maxsize=1)  # Half of the nudges leave the lens as it is.
    def corrected(*lens: float) -> np.ndarray:
        return np.array([*Lens(*lens).correct_apart(*ends), ones]).reshape(3, -1)

    def leaning(trial: np.ndarray) -> np.ndarray:
        points = corrected(*trial[LENS_TERMS].tolist())
        x, y, depth = np.dot(_homography(trial, anchor), points).reshape(3, *ones.shape)
        depth = np.maximum(depth, MIN_DEPTH)
        x, y = x / depth, y / depth
        angles = np.arctan2(y[1] - y[0], x[1] - x[0])
        return np.asarray(angles - np.pi / 2 * np.rint(angles / (np.pi / 2)))

    terms = terms.copy()
    for tolerance in tolerances:
        # The lens is held until the perspective is near, or it would bend to fit outliers.
        free = 8 if fit_lens and tolerance < ROUGH_TOLERANCES[0] else 4
        errors = leaning(terms)
        weights = pieces.weights * np.clip(1 - (errors / tolerance) ** 2, 0, 1) ** 2
        nudges = 1e-5 * np.eye(8)[:free]
        jacobian = np.column_stack([leaning(terms + nudge) - errors for nudge in nudges]) / 1e-5
        jacobian[np.abs(jacobian) > 1e3] = 0  # A piece at 45 degrees changed axis.
        prior = (tolerance / 2 / PRIOR_SPREAD[:free]) ** 2
        normal = (jacobian.T * weights) @ jacobian + np.diag(prior)
        terms[:free] -= np.linalg.solve(
            normal, (weights * errors) @ jacobian + prior * terms[:free]
        )
    agreement = pieces.weights @ (np.abs(leaning(terms)) < tolerances[-1]) / pieces.weights.sum()
    fitted = Plane(plane.shape, Lens(*terms[LENS_TERMS].tolist()), _homography(terms, anchor))
    return Straightened(fitted, float(agreement), terms, anchor)
