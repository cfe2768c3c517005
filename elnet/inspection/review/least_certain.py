"""The cells that a person should look at first."""

from dataclasses import dataclass

import numpy as np

from elnet.inspection.review.open_inspection import View


@dataclass(frozen=True)
class Doubtful:
    """A cell, by its module's folder and its position, with its `doubt`."""

    name: str
    index: int
    doubt: float


def doubt(probability: float | np.ndarray, threshold: float) -> np.ndarray:
    """Return 1 at the threshold, falling evenly to 0 at a probability of 0 and of 1."""
    return np.asarray(np.interp(probability, (0, threshold, 1), (0, 1, 0)))


def least_certain(view: View, limit: int) -> tuple[list[Doubtful], int]:
    """Return the most doubtful of the cells that no person has judged, and how many those are."""
    modules = view.inspection.cells
    cells = [
        (name, index, probability)
        for name, own in modules.items()
        for index, probability in enumerate(own["probability"])
        if index not in own["person"]
    ]
    doubts = doubt(np.array([cell[2] for cell in cells]), view.assessment.vocabulary.threshold)
    first = np.argsort(-doubts, kind="stable")[:limit]
    return [Doubtful(cells[i][0], cells[i][1], round(float(doubts[i]), 4)) for i in first], len(
        cells
    )
