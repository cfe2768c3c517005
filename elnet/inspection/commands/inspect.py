"""``elnet inspect``: raw photos to scored cells and a report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elnet.assessment.loss_entries import checked
from elnet.errors import InputError
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.grid.locate import Hints
from elnet.inspection.cell_maps import write_classes
from elnet.inspection.commands.cells import (
    Cutting,
)
from elnet.inspection.commands.inspecting import Inspecting
from elnet.inspection.commands.report import Request, publish
from elnet.inspection.model_choice import model_paths
from elnet.inspection.store.batch import Batch, Call, run_batch
from elnet.inspection.store.folder import CLASSES_FILE, Manifest
from elnet.inspection.store.given_grids import GivenGrid
from elnet.io.files import refuse_existing
from elnet.io.locks import locked
from elnet.io.paths import Place, collect_images
from elnet.runtime.model import shared_model

if TYPE_CHECKING:
    from elnet.power.against_baseline import LossEstimate


def inspect(
    photos: Sequence[Place],
    output: Place,
    *,
    model: Place | None = None,
    threshold: float | None = None,
    region_model: Place | None = None,
    power_model: Place | None = None,
    baselines: Place | None = None,
    corrosion_model: Place | None = None,
    criteria: Place | None = None,
    site: Place | None = None,
    pdf: bool = False,
    current: str | None = None,
    isc: str | float | None = None,
    response: str | float | None = None,
    black_level: str | float | None = None,
    substrings: str | int | Sequence[int] | None = None,
    breakdown_voltage: str | float | None = None,
    hints: Hints | None = None,
    sensor: Sensor | None = None,
    workers: int | None = None,
    ray: str | None = None,
    overwrite: bool = False,
    prune: bool = False,
    forget_grid: bool = False,
) -> Batch:
    """Cut photos into cells as `elnet.cut_cells` does, score them, and make the `elnet.report`.

    Args:
        photos: files, folders or globs.
        output: the folder for the results.
        model: a file from `elnet.export`, ``open`` or ``elpv``; by default the bundled model.
        threshold: the probability from which a cell is flagged; by default the model's own.
        region_model: an exported region model, whose faults are drawn on the cells.
        power_model: the folder from `elnet.fit_power`, to estimate each module's loss.
        baselines: for that, a table with each module's baseline ``image``, ``module`` and ``pmp``.
        corrosion_model: the one that the power model was fitted with, if any.
        criteria: the limits of each grade, as for `elnet.report`.
        site: a table of serial numbers, strings and nameplate powers, likewise.
        pdf: write ``report.pdf`` too.
        current: that of ``photos``, such as ``9.2A`` or ``10%``. This and the next five are as
            for `elnet.report`, but hold only for ``photos``, and not for the folder's others.
        isc: the modules' short-circuit current.
        response: how the files' values follow the light.
        black_level: the files' value for no light.
        substrings: the modules' bypass diodes.
        breakdown_voltage: that of their cells.
        hints: what is known about the modules. Rows, columns and corners are remembered for
            each of ``photos``, and one that was cut otherwise is done again.
        sensor: a dark frame, a flat field, and how to combine the pages of TIFFs.
        workers: how many processes; by default one per core.
        ray: the address of a Ray cluster to work on instead, or ``auto``.
        overwrite: discard the results that ``output`` holds, instead of adding to them. What a
            person entered is kept.
        prune: drop the results of photos that no longer exist.
        forget_grid: forget the rows, columns and corners that were given for ``photos`` before.
    """
    entries = checked(
        current=current,
        isc=isc,
        response=response,
        black_level=black_level,
        substrings=substrings,
        breakdown_voltage=breakdown_voltage,
    )
    folder, request = Path(output), Request.of(criteria, site, pdf=pdf, entries=entries)
    cell_model_path, region_model_path = model_paths(model, region_model, folder, overwrite)
    exported = shared_model(cell_model_path)
    cutting = Cutting(hints or Hints(), sensor or Sensor())
    cutting.sensor.check()
    loss = _loss_estimate(power_model, baselines, corrosion_model, cutting)
    job = Inspecting(
        cutting, cell_model_path, exported.threshold(threshold), region_model_path, loss
    )
    paths = collect_images(photos, folder)
    call = Call(GivenGrid.of(vars(cutting.hints)), workers, ray, overwrite, prune, forget_grid)
    with locked(folder):
        if exported.task.maps and not (overwrite or Manifest.read(folder).options):
            refuse_existing(folder / CLASSES_FILE, overwrite)
        done, failed, reused = run_batch(paths, folder, job, call)
        if exported.task.maps:
            write_classes(folder, exported.legend)
        table, summary = publish(folder, done, replace(request, photos=tuple(paths)))
        return Batch(folder, table, failed, reused, summary)


def _loss_estimate(
    model: Place | None, baselines: Place | None, corrosion_model: Place | None, cutting: Cutting
) -> "LossEstimate | None":
    if model is None and baselines is None:
        return None
    if model is None or baselines is None:
        raise InputError("--power-model and --baselines go together; give both")
    # Imported here, since the statistics libraries take a second to load.
    from elnet.power.against_baseline import LossEstimate
    from elnet.power.measuring import Measuring

    grader = None if corrosion_model is None else Path(corrosion_model)
    measuring = Measuring(cutting.hints, cutting.sensor, grader)
    return LossEstimate.prepare(Path(model), Path(baselines), measuring)
