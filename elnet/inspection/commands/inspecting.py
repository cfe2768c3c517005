"""What ``elnet inspect`` does with each photo: cut it, score its cells, and write their files."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elnet.errors import InputError
from elnet.features.darkness import shrunk_cells
from elnet.features.dead import dead_cells, dead_substrings
from elnet.geometry.module import Module
from elnet.inspection.cell_maps import Findings, map_module
from elnet.inspection.commands.cells import (
    CELL_COLUMNS,
    Cutting,
    describe,
    with_cell_files,
    with_files,
)
from elnet.inspection.commands.regions import find_faults
from elnet.inspection.grading_inputs import photo_details, with_light
from elnet.inspection.store.folder import Manifest
from elnet.inspection.store.given_grids import GivenGrid
from elnet.inspection.store.model_summary import summary_of
from elnet.inspection.store.records import Record
from elnet.inspection.unfamiliar import unfamiliar
from elnet.io.images.pixels import to_unit_range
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
        probabilities = scores[DEFECT_PROBABILITY].to_numpy()
        warnings = [*module.warnings, *unfamiliar(module, self.model, probabilities)]
        summary = cut.module | {
            "status": "warning" if warnings else "ok",
            "message": "; ".join([*warnings, *module.notes]),
            "defective_cells": int((probabilities >= self.threshold).sum()),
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
