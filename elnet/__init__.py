"""Electroluminescence images of solar modules, from photos to defect models.

The names in ``__all__`` are the public API. Each is imported on first use, so that those which
need no torch start at once. The folders are two wings on one ground; see docs/architecture.md.

    training wing:    config, exporting, training, models, data
    inspection wing:  inspection, assessment, power
    ground:           simulation, reports, runtime, features, geometry, maps, io, tasks, processes
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from elnet.errors import InputError
from elnet.processes.installation import about_missing
from elnet.version import __version__ as __version__

# ONNX Runtime reads this once, when it is first imported, and torch's exporter imports it too.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

if TYPE_CHECKING:
    from elnet.config.python_api import evaluate, prepare, train
    from elnet.data.datamodule import CellDataModule
    from elnet.exporting.export_run import export
    from elnet.geometry.camera.sensor import Sensor
    from elnet.geometry.find_modules import find_module, find_modules
    from elnet.geometry.grid.locate import Hints
    from elnet.geometry.plane.lens import Lens
    from elnet.inspection.commands.cells import cut_cells
    from elnet.inspection.commands.combine import combine_frames
    from elnet.inspection.commands.inspect import inspect
    from elnet.inspection.commands.predict import predict
    from elnet.inspection.commands.regions import find_regions
    from elnet.inspection.commands.report import report
    from elnet.inspection.commands.segment import segment
    from elnet.io.images.pixels import read_image
    from elnet.io.iv.curves import read_iv_curve
    from elnet.models.base import CellModel
    from elnet.models.checkpoints import load_model
    from elnet.power.fitting import fit_power
    from elnet.power.measuring import Measuring, measure_features
    from elnet.power.predicting import predict_power
    from elnet.runtime.model import ExportedModel
    from elnet.simulation.scenes.sample import write_sample
    from elnet.training.comparison import compare
    from elnet.training.doctor import diagnose

__all__ = [
    "CellDataModule",
    "CellModel",
    "ExportedModel",
    "Hints",
    "InputError",
    "Lens",
    "Measuring",
    "Sensor",
    "combine_frames",
    "compare",
    "cut_cells",
    "diagnose",
    "evaluate",
    "export",
    "find_module",
    "find_modules",
    "find_regions",
    "fit_power",
    "inspect",
    "load_model",
    "measure_features",
    "predict",
    "predict_power",
    "prepare",
    "read_image",
    "read_iv_curve",
    "report",
    "segment",
    "train",
    "write_sample",
]

_HOMES = {
    "CellDataModule": "elnet.data.datamodule",
    "CellModel": "elnet.models.base",
    "ExportedModel": "elnet.runtime.model",
    "Hints": "elnet.geometry.grid.locate",
    "Lens": "elnet.geometry.plane.lens",
    "Measuring": "elnet.power.measuring",
    "Sensor": "elnet.geometry.camera.sensor",
    "combine_frames": "elnet.inspection.commands.combine",
    "compare": "elnet.training.comparison",
    "cut_cells": "elnet.inspection.commands.cells",
    "diagnose": "elnet.training.doctor",
    "evaluate": "elnet.config.python_api",
    "export": "elnet.exporting.export_run",
    "find_module": "elnet.geometry.find_modules",
    "find_modules": "elnet.geometry.find_modules",
    "find_regions": "elnet.inspection.commands.regions",
    "fit_power": "elnet.power.fitting",
    "inspect": "elnet.inspection.commands.inspect",
    "load_model": "elnet.models.checkpoints",
    "measure_features": "elnet.power.measuring",
    "predict": "elnet.inspection.commands.predict",
    "predict_power": "elnet.power.predicting",
    "prepare": "elnet.config.python_api",
    "read_image": "elnet.io.images.pixels",
    "read_iv_curve": "elnet.io.iv.curves",
    "report": "elnet.inspection.commands.report",
    "segment": "elnet.inspection.commands.segment",
    "train": "elnet.config.python_api",
    "write_sample": "elnet.simulation.scenes.sample",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'elnet' has no attribute '{name}'")
    try:
        return getattr(import_module(_HOMES[name]), name)
    except ModuleNotFoundError as error:
        if message := about_missing(error):
            raise ModuleNotFoundError(f"elnet.{name}: {message}", name=error.name) from error
        raise
