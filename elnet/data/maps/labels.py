"""What a map model is told of whole cells: from their marks, and the other way round."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.data.samples import Samples
from elnet.data.sources.mark_extents import Extent
from elnet.data.sources.table import DRAWN_MASK
from elnet.errors import InputError, listing
from elnet.io.annotations.marks import IGNORED, Marking
from elnet.io.annotations.masks import Mask, mask_marking, mask_names
from elnet.maps.classes import BUSBAR, role_of
from elnet.maps.verdict import damaged_pixels
from elnet.tasks.task import Legend, Task

# From a mask in masks/MODULE/ to the list of its classes.
MAX_FOLDERS_UP = 3


def map_samples(cells: Samples, legend: Legend) -> Samples:
    """Label marked cells as defective or not, by how much of the ``legend``'s defects they have.

    A cell with a trace of a defect, or where the marks are in doubt, gets no weight in scores.
    """
    assert cells.legend is not None
    known = {name.casefold(): name for name in legend.classes}
    if strange := [name for name in cells.legend.defects if name.casefold() not in known]:
        raise InputError(
            f"{cells.source}: marks {listing(strange)}, and the model maps "
            f"{listing(legend.classes)}; give them its names with data.merge, or use data.ignore"
        )
    defects = {name.casefold() for name in legend.defects}
    damaged, doubtful = zip(*(_damage(own, defects) for own in cells.rows["extents"]), strict=True)
    rows = cells.rows.assign(
        weight=[
            float(bool(found) or not doubt) for found, doubt in zip(damaged, doubtful, strict=True)
        ],
        stratum=damaged,
    )
    targets = np.array([[bool(found)] for found in damaged], dtype=np.float32)
    return replace(cells, task=Task(maps=legend), rows=rows, targets=targets)


def weak_samples(cells: Samples, legend: Legend) -> Samples:
    """Turn the labels of whole cells into what they say of pixels, and drop those that say nothing.

    A sound cell has no defect anywhere. A cell that is labelled with a class of the map has it
    somewhere, and may have others, which labellers seldom go on to look for.
    """
    known = {name.casefold(): name for name in legend.classes}
    named = np.array([known.get(name.casefold(), IGNORED) for name in cells.task.outputs])
    is_sound = cells.as_defect_probability().targets[:, 0] == 0
    markings = []
    for labels, sound in zip(cells.targets > 0, cells.rows.get("is_sound", is_sound), strict=True):
        present = tuple(name for name in named[labels].tolist() if name != IGNORED)
        absent = () if labels.any() else tuple(name for name in named.tolist() if name != IGNORED)
        markings.append(Marking(looked_for=legend.defects if sound else absent, somewhere=present))
    rows = cells.rows.assign(marking=markings)
    targets = np.array([[bool(set(one.somewhere) & set(legend.defects))] for one in markings])
    weak = Samples(cells.source, Task(maps=legend), rows, targets.astype(np.float32))
    return weak.take(np.array([bool(one.looked_for or one.somewhere) for one in markings]))


def labelled_samples(cells: Samples, legend: Legend) -> Samples:
    """Keep every cell's verdict for a map model to adapt to, with the defects that it names.

    A cell whose mask a person drew says where they are, too.
    """
    listed = cells.rows.get("defects", pd.Series("", cells.rows.index))
    names = [
        {
            *re.split(r"\s*[|;,+]\s*", own.casefold()),
            *map(str.casefold, np.array(cells.task.outputs)[on]),
        }
        for own, on in zip(listed, cells.targets > 0, strict=True)
    ]
    targets = cells.as_defect_probability().targets
    markings = []
    for own, target in zip(names, targets[:, 0], strict=True):
        meant = {*own, *map(role_of, own)} - {None}
        named = [one for one in legend.defects if {one.casefold(), role_of(one)} & meant]
        markings.append(
            Marking(somewhere=tuple(named)) if target else Marking(looked_for=legend.defects)
        )
    for row, mask in enumerate(cells.rows.get(DRAWN_MASK, ())):
        if isinstance(mask, Path):
            markings[row] = _drawn(mask, legend)
    labelled = Samples(
        cells.source, Task(maps=legend), cells.rows.assign(marking=markings), targets
    )
    # It is the rest of its module that shows a cell to be dead, and a model does not see that.
    return labelled.take(np.array(["dead" not in own for own in names]))


def _drawn(mask: Path, legend: Legend) -> Marking:
    """Read a mask in the model's classes. Its busbars are a model's, and are not learnt from."""
    names = next(filter(None, map(mask_names, mask.parents[:MAX_FOLDERS_UP])), None)
    if names is None:
        raise InputError(f"{mask}: has no classes.csv in a folder above it; restore that file")
    own = {role_of(name) or name.casefold(): name for name in legend.classes}
    own |= {name.casefold(): name for name in legend.classes}
    renamed = {
        name: None if role_of(name) == BUSBAR else own.get(name, own.get(role_of(name) or ""))
        for name in map(str.casefold, names.values())
    }
    marking = mask_marking([Mask(mask, names)])
    return replace(marking, renamed=renamed, looked_for=tuple(filter(None, renamed.values())))


def chances(cells: Samples) -> np.ndarray:
    """Return each row's share of the draws. Pictures with a rare class are drawn more often."""
    extents: Sequence[Sequence[Extent]] = cells.rows.get("extents", pd.Series([[]] * len(cells)))
    drawn = [{one.label for one in own if one.is_sure and not one.is_box} for own in extents]
    pictures = Counter(name for names in drawn for name in names)
    rarity = [max((len(cells) / pictures[name] for name in names), default=1) for names in drawn]
    return np.sqrt(rarity) / np.sqrt(rarity).sum()


def _damage(extents: Sequence[Extent], defects: set[str]) -> tuple[str, bool]:
    """Name the defects that make a cell damaged, and say whether it may have any other."""
    pixels: dict[str, float] = {}
    inside = [one for one in extents if one.pixels and one.label.casefold() in {*defects, IGNORED}]
    for one in inside:
        if one.is_sure:
            pixels[one.label] = pixels.get(one.label, 0) + (np.inf if one.is_box else one.pixels)
    return " ".join(sorted(name for name in pixels if pixels[name] >= damaged_pixels(name))), bool(
        inside
    )
