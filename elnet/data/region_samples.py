"""From cells with marked faults to proposed regions with a class each."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from elnet.data.cell_file import CellFile
from elnet.data.samples import Samples, encode_labels
from elnet.errors import InputError
from elnet.features.proposals import Proposals
from elnet.io.annotations.marks import Fault
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel
from elnet.runs import Coverage
from elnet.tasks.task import NO_FAILURE, Task

# A fault counts as covered when this share of its pixels lies inside proposals.
COVERED_SHARE = 0.25
CELLS_PER_WORKER = 200


@dataclass(frozen=True)
class _Labelled:
    """One cell's regions, and for each of its faults whether it was covered."""

    features: np.ndarray
    outlines: list[np.ndarray]
    classes: list[str]
    faults: list[tuple[str, bool]]
    area: float


def region_samples(cells: Samples, proposals: Proposals, min_overlap: float) -> Samples:
    """Propose regions on every cell, and give each the class of the fault that it overlaps most.

    Args:
        cells: cells that have a ``marking``.
        proposals: how to propose.
        min_overlap: the share of the smaller of region and fault that both must hold. Below it
            the region is "no failure".
    """
    if "marking" not in cells.rows:
        raise InputError(
            f"{cells.source}: a region model needs faults marked on the cells; "
            "use data=marked, escdd or outdoor_uk"
        )
    work = partial(_label_cell, proposals, min_overlap, cells.task.classes)
    items = cells.files
    found = in_parallel(work, items, min_per_worker=CELLS_PER_WORKER)
    labelled = list(progress(found, "Proposing regions", len(items)))
    spelling = {name.casefold(): name for name in (*cells.task.classes, NO_FAILURE)}
    names = [spelling[name.casefold()] for cell in labelled for name in cell.classes]
    if set(names) <= {NO_FAILURE}:
        raise InputError(
            f"{cells.source}: no {proposals.method} proposal meets a marked fault; "
            "try another model.proposals.method"
        )

    counts = [len(cell.classes) for cell in labelled]
    rows = cells.rows.drop(columns=["marking", "extents"]).iloc[
        np.repeat(np.arange(len(cells)), counts)
    ]
    rows = rows.assign(region=np.concatenate([np.arange(1, count + 1) for count in counts]))
    rows = rows.assign(cell=rows["image"], image=rows["image"] + "#" + rows["region"].astype(str))
    rows["outline"] = pd.Series([line for cell in labelled for line in cell.outlines]).to_numpy()
    classes, targets = encode_labels([[name] for name in names])
    return Samples(
        cells.source,
        Task("multiclass", classes, sound=NO_FAILURE if NO_FAILURE in classes else None),
        rows.reset_index(drop=True),
        targets,
        features=np.concatenate([cell.features for cell in labelled]),
        coverage=_coverage(labelled, spelling),
        grouped_by=cells.grouped_by,
    )


def _label_cell(
    proposals: Proposals, min_overlap: float, wanted: tuple[str, ...], cell: CellFile
) -> _Labelled:
    image, faults = cell.read_marked()
    faults = [fault for fault in faults if fault.label in wanted]
    regions = proposals.find(image, cache=True)
    labels = regions.labels_at(image.shape)
    covered = [(fault.label, (labels[fault.mask] > 0).mean() >= COVERED_SHARE) for fault in faults]
    classes = label_by_overlap(labels, len(regions), faults, min_overlap)
    outlines = [regions.outline(number + 1) for number in range(len(regions))]
    return _Labelled(regions.features, outlines, classes, covered, float((labels > 0).mean()))


def label_by_overlap(
    labels: np.ndarray, count: int, faults: list[Fault], min_overlap: float
) -> list[str]:
    """Name the class of each of ``count`` regions, numbered from 1 in ``labels``."""
    areas = np.bincount(labels.ravel(), minlength=count + 1)[1:]
    best, classes = np.zeros(count), np.full(count, NO_FAILURE, dtype=object)
    for fault in faults:
        shared = np.bincount(labels[fault.mask], minlength=count + 1)[1:]
        wins = (shared >= min_overlap * np.minimum(areas, fault.mask.sum())) & (shared > best)
        best[wins], classes[wins] = shared[wins], fault.label
    return list(classes)


def _coverage(cells: list[_Labelled], spelling: dict[str, str]) -> Coverage:
    marks = [(spelling[name.casefold()], hit) for cell in cells for name, hit in cell.faults]
    faults = Counter(name for name, _ in marks)
    covered = Counter(name for name, hit in marks if hit)
    return Coverage(
        faults=dict(sorted(faults.items())),
        covered={name: covered[name] for name in sorted(faults)},
        regions_per_cell=float(np.mean([len(cell.classes) for cell in cells])),
        area_share=float(np.mean([cell.area for cell in cells])),
    )
