"""``elnet inspect``: raw photos to scored cells and a report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elnet.assessment.loss_entries import checked
from elnet.errors import InputError
from elnet.features.darkness import shrunk_cells
from elnet.features.dead import dead_cells, dead_substrings
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.grid.locate import Hints
from elnet.geometry.module import Module
from elnet.inspection.cell_maps import Findings, map_module, write_classes
from elnet.inspection.commands.cells import (
    CELL_COLUMNS,
    Cutting,
    describe,
    with_cell_files,
    with_files,
)
from elnet.inspection.commands.regions import find_faults
from elnet.inspection.commands.report import Request, publish
from elnet.inspection.grading_inputs import photo_details, with_light
from elnet.inspection.model_choice import model_paths
from elnet.inspection.store.batch import Batch, Call, run_batch
from elnet.inspection.store.folder import CLASSES_FILE, Manifest
from elnet.inspection.store.given_grids import GivenGrid
from elnet.inspection.store.model_summary import summary_of
from elnet.inspection.store.records import Record
from elnet.inspection.unfamiliar import unfamiliar
from elnet.io.files import refuse_existing
from elnet.io.images.pixels import to_unit_range
from elnet.io.locks import locked
from elnet.io.paths import Place, collect_images
from elnet.maps.measures import measured_by
from elnet.power.light import measure_light
from elnet.reports.pictures.map_outlines import outline_paths
from elnet.reports.pictures.modules import write_module_pictures
from elnet.runtime.model import ExportedModel, shared_model
from elnet.tasks.task import DEFECT_PROBABILITY, LABEL_SEPARATOR

if TYPE_CHECKING:
    from elnet.power.against_baseline import LossEstimate


# Twice a shingled module's. The maps of all of a module's cells are in memory together.
MAX_CELLS = 1000


@dataclass(frozen=True)
class Inspecting:
    """The job of cutting a photo and scoring its cells."""

    cutting: Cutting
    model_path: Path
    threshold: float
    region_model_path: Path | None = None
    loss: "LossEstimate | None" = None

    @property
    def model(self) -> ExportedModel:
        """This process's copy of the model."""
        return shared_model(self.model_path)

    @property
    def manifest(self) -> Manifest:
        own = {"command": "inspect", "model": self.model.sha256, "threshold": self.threshold}
        if self.model.task.sound != self.model.description.functional:  # Its file had it wrong.
            own["sound class"] = self.model.task.sound
        if self.region_model_path:
            own["region model"] = shared_model(self.region_model_path).sha256
        if self.loss:
            own["power model or baseline"] = self.loss.fingerprint
        scores = dict.fromkeys([DEFECT_PROBABILITY, "predicted", *self.model.task.outputs, "dead"])
        mapped = [*measured_by(self.model.legend), "mask"] if self.model.task.maps else []
        faults = ["faults"] if self.region_model_path else []
        return Manifest(
            self.cutting.manifest.options | own,
            [*CELL_COLUMNS, *scores, *mapped, *faults],
            asdict(summary_of(self.model, self.threshold)),
        )

    def __call__(self, photo: Path, folder: Path, grid: GivenGrid) -> list[Record]:
        found = self.cutting.find(photo, folder, grid)
        records = [self._inspect(module, own, photo) for module, own in found]
        details = photo_details(photo)
        for record in records:
            record.module.update(details)
        if self.loss:
            losses = self.loss(photo, [module for module, _ in found])
            for record, loss in zip(records, losses, strict=True):
                record.module.update(loss)
        return records

    def _inspect(self, module: Module, folder: Path, photo: Path) -> Record:
        record, findings = self.examine(module, photo)
        record = with_cell_files(record, module, folder)
        for cell, box in zip(record.cells, write_module_pictures(module, folder), strict=True):
            cell["_box"] = box
        if not findings:
            return record
        masks = (own.mask_file(module.cells.shape[2:]) for own in findings)
        cells = with_files(record.cells, "mask", folder / "masks", ".png", masks)
        return replace(record, cells=cells)

    def examine(self, module: Module, photo: Path | None) -> tuple[Record, list[Findings]]:
        """Work out all that is recorded of a module, but for its files. Nothing is written."""
        if module.rows * module.cols > MAX_CELLS:
            raise InputError(
                f"{photo or 'the photo'}: {module.rows} by {module.cols} cells are over the "
                f"{MAX_CELLS} that a module may have; give its --rows and --cols"
            )
        scores, findings = self.score(module)
        cut = describe(module)
        dead = scores["dead"].to_numpy(dtype=bool).reshape(module.rows, module.cols)
        warnings = [*module.warnings, *unfamiliar(module, self.model)]
        summary = cut.module | {
            "status": "warning" if warnings else "ok",
            "message": "; ".join([*warnings, *module.notes]),
            "defective_cells": int((scores[DEFECT_PROBABILITY] >= self.threshold).sum()),
            "dead_cells": int(dead.sum()),
            "dead_substrings": "; ".join(dead_substrings(dead, module.is_half_cut)),
            "mean_defect_probability": round(float(scores[DEFECT_PROBABILITY].mean()), 6),
        }
        rows = zip(cut.cells, scores.round(8).to_dict("records"), self._faults(module), strict=True)
        cells = [cell | scored | faults for cell, scored, faults in rows]
        columns = measured_by(self.model.legend) if findings else ()
        for cell, own in zip(cells, findings, strict=False):
            paths = outline_paths(own.found, own.legend, own.busbars)
            measures = {name: getattr(own.measures, name) for name in columns}
            cell |= measures | {"_paths": paths}
        doubts = {"_is_certain": module.is_certain, "_is_blank": module.is_blank}
        record, shrunk = Record(summary | doubts, cells), shrunk_cells(module.cells_in_order)
        light = measure_light(module, photo, shrunk)
        return with_light(record, light, shrunk, module.background), findings

    def _faults(self, module: Module) -> Iterator[dict[str, Any]]:
        for cell in module.cells_in_order:
            if self.region_model_path is None:
                yield {}
                continue
            found = find_faults(to_unit_range(cell), shared_model(self.region_model_path))
            yield {
                "faults": LABEL_SEPARATOR.join(fault.label for fault in found),
                "_outlines": [(fault.label, fault.outline.round(3).tolist()) for fault in found],
            }

    def score(self, module: Module) -> tuple[pd.DataFrame, list[Findings]]:
        """Score each cell, row by row, and map it if the model can.

        A dead cell is defective whatever the model makes of it.
        """
        dead, findings = dead_cells(module.cells, module.background).ravel(), []
        if self.model.task.maps:
            findings = map_module(self.model, module.cells_in_order, dead)
            probabilities = np.array([[one.probability] for one in findings])
        else:
            probabilities = self.model.predict(list(map(to_unit_range, module.cells_in_order)))
        if self.model.task.kind == "probability":
            probabilities[dead] = 1
        table = self.model.tabulate(probabilities, self.threshold)
        table[DEFECT_PROBABILITY] = self.model.defect_probability(table).mask(dead, 1.0)
        return table.assign(dead=dead.astype(int)), findings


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
