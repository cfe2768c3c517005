"""Scores of maps against masks, pooled over cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from elnet.maps.truth import ABSENT, MARKED
from elnet.maps.verdict import SCALE, damaged_pixels, without_rim

# A crack is drawn 2 or 3 pixels wide, so a score with no tolerance mostly measures the pen.
TOLERANCE = 2
# What is counted for each class of each cell. "near" is within the tolerance of the other side.
COUNTS = ("marked", "found", "both", "marked_near", "found_near", "marked_inside", "found_inside")
# Stands for ``marked_inside`` where too little is known of a class to judge the cell by it.
UNJUDGED = -1


@dataclass(frozen=True)
class MapScores:
    """One class. A score is None where it has nothing to count.

    Attributes:
        precision_at_2: the share of the pixels found that lie within 2 of a marked one.
        recall_at_2: the reverse.
        cells_found: of the ``cells_with`` enough of the class to count, the share in which at least
            half as much is found.
        cells_flagged: of the ``cells_without`` any, the share in which it is found all the same.
    """

    precision_at_2: float | None
    recall_at_2: float | None
    f1_at_2: float | None
    iou: float | None
    cells_with: int
    cells_found: float | None
    cells_without: int
    cells_flagged: float | None


def count_pixels(truth: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Return a cell's ``(classes, COUNTS)``. Only pixels known to be marked or absent count.

    Args:
        truth: ``(classes, height, width)`` states, as in `elnet.maps.truth`.
        found: booleans of the same shape. The counts are as if its long side were 256 pixels.
    """
    scale = max(truth.shape[1:]) / SCALE
    reach = np.arange(-int(TOLERANCE * scale), int(TOLERANCE * scale) + 1)
    disc = (np.hypot(reach, reach[:, None]) <= TOLERANCE * scale).astype(np.uint8)
    counts = []
    for states, claimed in zip(truth, found, strict=True):
        marked = states == MARKED
        known = marked | (states == ABSENT)
        on = claimed & known
        near_marked, near_found = (cv2.dilate(x.view(np.uint8), disc) > 0 for x in (marked, on))
        planes = (marked, on, marked & on, marked & near_found, on & near_marked)
        row = [np.count_nonzero(x) / scale**2 for x in (*planes, *map(without_rim, (marked, on)))]
        if not row[-2] and not without_rim(known).all():
            row[-2] = UNJUDGED
        counts.append(row)
    return np.array(counts)


def score_maps(classes: Sequence[str], counts: np.ndarray) -> dict[str, MapScores]:
    """Score each class from the ``(cells, classes, COUNTS)`` of `count_pixels`."""
    return {
        name: _score_class(counts[:, plane], damaged_pixels(name))
        for plane, name in enumerate(classes)
    }


def mean_f1(scores: dict[str, MapScores]) -> float | None:
    """Return the mean F1@2 of the classes that are marked anywhere."""
    marked = [one.f1_at_2 or 0 for one in scores.values() if one.recall_at_2 is not None]
    return float(np.mean(marked)) if marked else None


def score_columns(scores: dict[str, MapScores]) -> dict[str, float | None]:
    """Return each class's F1@2 and IoU, under the names that cards and comparisons give them."""
    columns: dict[str, float | None] = {}
    for name, own in scores.items():
        columns |= {f"{name}_f1_at_2": own.f1_at_2, f"{name}_iou": own.iou}
    return columns


def _score_class(counts: np.ndarray, damaged: int) -> MapScores:
    marked, found, both, marked_near, found_near = counts[:, :5].sum(axis=0)
    precision, recall = _share(found_near, found), _share(marked_near, marked)
    product, total = (precision or 0) * (recall or 0), (precision or 0) + (recall or 0)
    marked_inside, found_inside = counts[:, 5:].T
    has, lacks = marked_inside >= damaged, marked_inside == 0
    is_found = found_inside >= damaged / 2
    return MapScores(
        precision_at_2=precision,
        recall_at_2=recall,
        f1_at_2=(_share(2 * product, total) or 0.0) if marked or found else None,
        iou=_share(both, marked + found - both),
        cells_with=int(has.sum()),
        cells_found=_share(is_found[has].sum(), has.sum()),
        cells_without=int(lacks.sum()),
        cells_flagged=_share(is_found[lacks].sum(), lacks.sum()),
    )


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
