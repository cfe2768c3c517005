"""One photo to the tables of ``elnet inspect``, with nothing written."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from elnet.assessment.criteria import Criteria
from elnet.assessment.defects import Vocabulary
from elnet.assessment.grading import CELL_COLUMNS, Graded, grade_module
from elnet.assessment.loss.conditions import Settled, settle
from elnet.assessment.loss.estimating import Evidence, Exposure
from elnet.assessment.loss_entries import checked
from elnet.assessment.summary import rank
from elnet.geometry.find_modules import Photo, find_modules
from elnet.geometry.grid.locate import Hints
from elnet.inspection.commands.cells import Cutting
from elnet.inspection.commands.inspecting import Inspecting
from elnet.inspection.grading_inputs import photo_details
from elnet.inspection.store.batch import module_table
from elnet.inspection.store.model_summary import summary_of
from elnet.inspection.store.records import Record
from elnet.io.paths import Place
from elnet.power.light import ModuleLight
from elnet.processes.parallel import one_blas_thread
from elnet.reports.site.cell_data import Row
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import model_path

# An array has no tags, and no file whose content could name it.
NO_DETAILS: Row = {"captured": "", "camera": "", "photo_id": None}


@dataclass(frozen=True)
class InspectedPhoto:
    """What a photo shows. The columns that would name a written file are empty.

    Attributes:
        modules: a row for each module, with the columns of ``modules.csv``.
        cells: a row for each cell, with the columns of ``cells.csv``. ``number`` is its module's.
        notes: what was given and could not be used, and any warning about the model.
        licence: the model's terms of use.
    """

    modules: pd.DataFrame
    cells: pd.DataFrame
    notes: tuple[str, ...]
    licence: str


def inspect_photo(
    photo: Photo,
    *,
    model: Place | None = None,
    threshold: float | None = None,
    criteria: Place | None = None,
    current: str | None = None,
    isc: str | float | None = None,
    response: str | float | None = None,
    black_level: str | float | None = None,
    substrings: str | int | Sequence[int] | None = None,
    breakdown_voltage: str | float | None = None,
    hints: Hints | None = None,
) -> InspectedPhoto:
    """Give the values that `elnet.inspect` gives for a photo by itself, and write nothing.

    Args:
        photo: an image file, or an image as OpenCV, Pillow or imageio give it.
        model: a file from `elnet.export`, or an installed model's name; by default the bundled one.
        threshold: the probability from which a cell is flagged; by default the model's own.
        criteria: a file with the limits of each grade.
        current: that of the photo, such as ``9.2A`` or ``10%``. This and the next five are as for
            `elnet.report`.
        isc: the modules' short-circuit current.
        response: how the photo's values follow the light. Give it with an array from a colour
            camera, as only a file tells that it came from one.
        black_level: the photo's value for no light.
        substrings: the modules' bypass diodes.
        breakdown_voltage: that of their cells.
        hints: what is known about the modules.

    Raises:
        InputError: the photo cannot be read or shows no module, or an argument cannot be used.
    """
    entries = checked(
        current=current,
        isc=isc,
        response=response,
        black_level=black_level,
        substrings=substrings,
        breakdown_voltage=breakdown_voltage,
    )
    limits = Criteria.read() if criteria is None else Criteria.read(Path(criteria))
    job = _job(model, threshold, hints or Hints())
    summary = summary_of(job.model, job.threshold)
    vocabulary = Vocabulary(summary.task, summary.threshold, summary.functional)
    path = Path(photo) if isinstance(photo, str | PathLike) else None
    with one_blas_thread():
        records = [job.examine(one, path)[0] for one in find_modules(photo, job.cutting.hints)]

    image = {"image": path and str(path)}
    details = photo_details(path) if path else NO_DETAILS
    settled = [settle(record.module, entries) for record in records]
    graded = [
        grade_module(
            image | one.module | details, one.cells, {}, vocabulary, limits, _evidence(one, own)
        )
        for one, own in zip(records, settled, strict=True)
    ]
    modules = [one.module | {"rank": None} for one in graded]
    rank(modules, limits)
    notes = [summary.warning, *(note for own in settled for note in own.unused)]
    return InspectedPhoto(
        module_table(modules),
        _cell_table(graded, job, image),
        tuple(dict.fromkeys(filter(None, notes))),
        summary.terms,
    )


def _job(model: Place | None, threshold: float | None, hints: Hints) -> Inspecting:
    path = model_path(model).absolute()
    exported = shared_model(path)
    exported.require(regions=False)
    exported.require_verdicts()
    return Inspecting(Cutting(hints), path, exported.threshold(threshold))


def _evidence(record: Record, settled: Settled) -> Evidence | None:
    if record.light is None:
        return None
    return Evidence(Exposure.of(ModuleLight.from_stored(record.light), settled))


def _cell_table(graded: Sequence[Graded], job: Inspecting, image: Row) -> pd.DataFrame:
    # With no earlier photo, no cell has changed.
    rows = [image | {"mask": None, "change": ""} | cell for one in graded for cell in one.cells]
    return pd.DataFrame(rows, columns=[*job.manifest.cell_columns, *CELL_COLUMNS, "change"])
