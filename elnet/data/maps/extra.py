"""Further datasets that a map model learns from, and is never scored on."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from elnet.data.image_store import digests, twin_digests
from elnet.data.maps.labels import chances, map_samples, weak_samples
from elnet.data.samples import Samples
from elnet.data.sources.catalogue import AnyData
from elnet.data.splits import Split, split_samples
from elnet.errors import InputError, listing
from elnet.settings import Settings
from elnet.tasks.task import Legend

log = logging.getLogger(__name__)

KEPT_COLUMNS = ["image", "path", "group", "weight", "marking", "window", "twin", "chance"]


class ExtraData(Settings):
    """A dataset with masks, boxes or only cell labels. Its own split's test cells are left alone.

    Attributes:
        share: of the training crops.
    """

    share: float = Field(gt=0, lt=1)
    data: AnyData


def with_extra_data(split: Split, extras: Mapping[str, ExtraData], whole_cells: bool) -> Split:
    """Add to a map's training rows, and give each its ``chance`` of being drawn.

    Args:
        split: of the run's own data.
        extras: by name.
        whole_cells: keep the cells of which it is only known that they have a defect somewhere.
    """
    train, own_share = split.train, 1 - sum(extra.share for extra in extras.values())
    assert train.task.maps is not None
    if own_share <= 0:
        raise InputError("extra_data: its shares leave nothing for data; make their sum under 1")
    parts = [(train, own_share)]
    if extras:
        ours = [*digests(train), *_identities(split.validation), *_identities(split.test)]
        parts += [
            (_rows(*extra, train.task.maps, ours, whole_cells), extra[1].share)
            for extra in extras.items()
        ]
    rows = pd.concat(
        (part.rows.assign(chance=share * chances(part)) for part, share in parts), ignore_index=True
    ).filter(KEPT_COLUMNS)
    if "window" in rows:
        rows["window"] = rows["window"].astype(object).where(rows["window"].notna(), None)
    targets = np.concatenate([part.targets for part, _ in parts])
    return replace(split, train=replace(train, rows=rows, targets=targets))


def _identities(cells: Samples) -> list[str]:
    return [*digests(cells), *twin_digests(cells)]


def _rows(
    name: str, extra: ExtraData, legend: Legend, ours: list[str], whole_cells: bool
) -> Samples:
    """Return the cells of one dataset that are neither its own test cells nor already in use."""
    cells = extra.data.load()
    cells = replace(cells, rows=cells.rows.drop(columns="by_model", errors="ignore"))
    tested = digests(split_samples(cells, extra.data).test)
    is_free = ~np.isin(digests(cells), [*tested, *ours])
    cells = cells.take(is_free & ~np.isin(twin_digests(cells), [one for one in ours if one]))
    if len(cells):
        cells = map_samples(cells, legend) if cells.legend else weak_samples(cells, legend)
    if len(cells) and not whole_cells:
        cells = cells.take(np.array([not file.marking.somewhere for file in cells.files]))
    if not len(cells):
        raise InputError(
            f"extra_data.{name}: has no new cell that says where {listing(legend.classes)} "
            "are or are not; remove it"
        )
    log.info("Also learning from %d cells of %s", len(cells), cells.source)
    return cells
