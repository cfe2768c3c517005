"""A map model's answers for cells with masks: pixel counts, and pictures of the worst."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from elnet.data.batches import Batch
from elnet.data.samples import Samples
from elnet.maps.scores import COUNTS, MapScores, count_pixels, score_maps
from elnet.maps.truth import MARKED
from elnet.maps.verdict import damaged_pixels
from elnet.reports.pictures.maps import side_by_side
from elnet.reports.runs.run_page import WORST_SHOWN, Mistake
from elnet.tasks.task import Legend

NO_DEFECT = "no defect"


@dataclass(frozen=True)
class MappedCell:
    """A cell at the model's scale: its row, picture, truth, maps as booleans, and probability."""

    row: int
    image: np.ndarray
    truth: np.ndarray
    found: np.ndarray
    probability: float


@dataclass(frozen=True)
class MapResults:
    """``(cells, classes, COUNTS)`` pixel counts, and the cells that were mapped worst, in order.

    Cells that have no masks have no counts, and their worst are those with the worst verdicts.
    """

    legend: Legend
    counts: np.ndarray | None
    worst: list[Mistake]

    @property
    def scores(self) -> dict[str, MapScores] | None:
        """Each class's scores."""
        return None if self.counts is None else score_maps(self.legend.classes, self.counts)

    def table(self) -> pd.DataFrame:
        """Return the counts with a column such as ``crack_marked`` for each, to pool runs by."""
        if self.counts is None:
            return pd.DataFrame()
        columns = [f"{name}_{count}" for name in self.legend.classes for count in COUNTS]
        return pd.DataFrame(self.counts.reshape(len(self.counts), -1).round(2), columns=columns)


def cells_of(batch: Batch) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield each cell's row, picture and truth, without the mirrored part of its square."""
    for row, image, truth, (height, width) in zip(
        batch["row"].tolist(), batch["image"], batch["truth"], batch["shape"].tolist(), strict=True
    ):
        yield row, image[0, :height, :width].numpy(), truth[:, :height, :width].numpy()


def score_cells(
    samples: Samples, cells: Iterable[MappedCell], threshold: float = 0.5
) -> tuple[np.ndarray, MapResults]:
    """Return the cells' probabilities and, if they have masks, how well they were mapped.

    A cell is flagged from the probability ``threshold``.
    """
    legend = samples.task.maps
    assert legend is not None
    probabilities = np.empty_like(samples.targets)
    counts = np.empty((len(samples), len(legend.classes), len(COUNTS)))
    worst: list[tuple[float, int, MappedCell]] = []
    for cell in cells:
        probabilities[cell.row] = cell.probability
        counts[cell.row] = count_pixels(cell.truth, cell.found)
        if samples.legend is None:
            error = _error_of_verdict(cell, threshold, samples)
        else:
            error = _error(counts[cell.row, legend.defect_planes])
        if error:
            worst = heapq.nlargest(WORST_SHOWN, [*worst, (error, -cell.row, cell)])
    if samples.legend is None:
        shown = [_wrong_verdict(cell, threshold, samples) for *_, cell in worst]
        return probabilities, MapResults(legend, None, shown)
    shown = [_mistake(cell, counts[cell.row], threshold, samples) for *_, cell in worst]
    return probabilities, MapResults(legend, counts, shown)


def _error(counts: np.ndarray) -> float:
    """Sum each defect's wrong pixels, by their root so that areas do not drown out lines."""
    marked, found, _, marked_near, found_near = counts[:, :5].T
    return float(np.sqrt((marked - marked_near + found - found_near).clip(min=0)).sum())


def _error_of_verdict(cell: MappedCell, threshold: float, samples: Samples) -> float:
    is_defective = bool(samples.targets[cell.row, 0] > 0)
    is_wrong = is_defective != (cell.probability >= threshold)
    return float(is_wrong * abs(cell.probability - is_defective) * samples.weights[cell.row])


def _wrong_verdict(cell: MappedCell, threshold: float, samples: Samples) -> Mistake:
    task, target, found = samples.task, samples.targets[cell.row], np.array([cell.probability])
    assert task.maps is not None
    return Mistake(
        image=samples.rows["image"].iloc[cell.row],
        picture=side_by_side(cell.image, None, cell.found, task.maps),
        labelled=task.describe(target > 0, target),
        predicted=task.describe(found >= threshold, found),
    )


def _mistake(cell: MappedCell, counts: np.ndarray, threshold: float, samples: Samples) -> Mistake:
    legend, marked = samples.task.maps, cell.truth == MARKED
    assert legend is not None
    defects = dict(zip(legend.defects, legend.defect_planes, strict=True))
    # As in the scores, half the pixels that make a cell damaged count as finding the defect.
    pixels = counts[:, COUNTS.index("found_inside")]
    found = [name for name, plane in defects.items() if pixels[plane] >= damaged_pixels(name) / 2]
    verdict = (", ".join(found) or "defective") if cell.probability >= threshold else NO_DEFECT
    return Mistake(
        image=samples.rows["image"].iloc[cell.row],
        picture=side_by_side(cell.image, marked, cell.found, legend),
        labelled=", ".join(name for name in defects if marked[defects[name]].any()) or NO_DEFECT,
        predicted=f"{verdict} (p = {cell.probability:.2f})",
    )
