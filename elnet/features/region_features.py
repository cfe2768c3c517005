"""The 25 features of a region in Mantel et al. (doi:10.1117/12.2528440)."""

import cv2
import numpy as np
import scipy

FEATURES = (
    *("mean", "median", "mode", "range", "std", "p10", "p90", "skewness", "kurtosis"),
    *("area", "perimeter", "major_axis", "minor_axis", "eccentricity"),
    *("compactness", "circularity", "rectangularity", "jaccard", "neighbours"),
    *("boundary_mean", "boundary_std", "elongatedness", "centroid_distance"),
    *("concentricity_max", "concentricity_min"),
)
# The mode is taken over levels this far apart, on a cell whose background is 1.
MODE_STEP = 0.01
NEIGHBOUR_REACH = 12


def describe_regions(image: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return ``(regions, 25)`` features, in the order of `FEATURES`, for regions numbered from 1.

    The paper leaves two loosely defined. Here ``jaccard`` is the Jaccard index of a region and
    the ellipse of the same second moments, and ``neighbours`` counts the other regions within 12
    pixels. ``kurtosis`` is 3 for a normal distribution, and the concentricities are the greatest
    and least distance from the centroid to the boundary. Lengths are in pixels.
    """
    # Padded, so that every region has its surroundings inside the arrays.
    pad = NEIGHBOUR_REACH
    image, labels = np.pad(image, pad, mode="edge"), np.pad(labels, pad)
    rows = []
    for number, box in enumerate(scipy.ndimage.find_objects(labels), start=1):
        around = tuple(slice(span.start - pad, span.stop + pad) for span in box)
        mask = labels[around] == number
        values = _levels(image[around][mask]) | _shape(image[around], mask)
        values["neighbours"] = _neighbours(labels[around], mask)
        rows.append([values[name] for name in FEATURES])
    return np.reshape(np.array(rows, dtype=np.float32), (-1, len(FEATURES)))


def _levels(pixels: np.ndarray) -> dict[str, float]:
    ordered = np.sort(pixels).astype(float)
    mean, deviation = ordered.mean(), ordered.std()
    standard = (ordered - mean) / deviation if deviation > 1e-6 else np.zeros_like(ordered)
    positions = np.array([0.1, 0.5, 0.9]) * (len(ordered) - 1)
    p10, median, p90 = np.interp(positions, np.arange(len(ordered)), ordered)
    squares = standard * standard
    return {
        "mean": mean,
        "median": median,
        "mode": np.bincount((ordered / MODE_STEP).round().clip(0, 1e4).astype(int)).argmax()
        * MODE_STEP,
        "range": ordered[-1] - ordered[0],
        "std": deviation,
        "p10": p10,
        "p90": p90,
        "skewness": (squares * standard).mean(),
        "kurtosis": (squares * squares).mean(),
    }


def _shape(image: np.ndarray, mask: np.ndarray) -> dict[str, float]:
    drawn = mask.astype(np.uint8)
    ys, xs = np.nonzero(mask)
    points, area = np.column_stack([xs, ys]).astype(float), len(xs)
    centroid = points.mean(axis=0)
    levels = image[mask].astype(float) + 1e-9
    # A pixel is a unit square, which has a variance of 1/12 of its own.
    variances, directions = np.linalg.eigh(np.cov(points.T, bias=True) + np.eye(2) / 12)
    minor, major = 4 * np.sqrt(variances)
    in_ellipse = ((((points - centroid) @ directions) ** 2 / variances).sum(axis=1) <= 4).sum()

    contour = max(cv2.findContours(drawn, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    boundary = contour[:, 0].astype(int)
    # Straightening the pixels' staircase first; π more reaches from their centres to their edges.
    perimeter = cv2.arcLength(cv2.approxPolyDP(contour, 1, closed=True), closed=True) + np.pi
    radii = np.linalg.norm(boundary - centroid, axis=1)
    on_boundary = image[boundary[:, 1], boundary[:, 0]]
    erosions = float(cv2.distanceTransform(drawn, cv2.DIST_C, 3).max())
    return {
        "area": area,
        "perimeter": perimeter,
        "major_axis": major,
        "minor_axis": minor,
        "eccentricity": np.sqrt(1 - (minor / major) ** 2),
        "compactness": perimeter**2 / area,
        "circularity": 4 * np.pi * area / perimeter**2,
        "rectangularity": area / ((np.ptp(xs) + 1) * (np.ptp(ys) + 1)),
        "jaccard": min(1, in_ellipse / (area + np.pi * major * minor / 4 - in_ellipse)),
        "boundary_mean": float(on_boundary.mean()),
        "boundary_std": float(on_boundary.std()),
        "elongatedness": area / (2 * erosions) ** 2,
        "centroid_distance": float(np.linalg.norm(levels @ points / levels.sum() - centroid)),
        "concentricity_max": radii.max(),
        "concentricity_min": radii.min(),
    }


def _neighbours(labels: np.ndarray, mask: np.ndarray) -> float:
    reach = np.ones((2 * NEIGHBOUR_REACH + 1,) * 2, dtype=np.uint8)
    near = labels[(cv2.dilate(mask.astype(np.uint8), reach) > 0) & ~mask]
    return float(np.count_nonzero(np.bincount(near)[1:]))
