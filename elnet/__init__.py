"""Electroluminescence images of solar modules, from photos to defect models.

The names in ``__all__`` are the public API. Each is imported on first use, so that those which
need no torch start at once.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from elnet.errors import InputError
from elnet.installation import about_missing

# ONNX Runtime reads this once, when it is first imported, and torch's exporter imports it too.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

if TYPE_CHECKING:
    from elnet.comparison import compare
    from elnet.config.entry import evaluate, prepare, train
    from elnet.data.datamodule import CellDataModule
    from elnet.doctor import diagnose
    from elnet.exported.model import ExportedModel
    from elnet.exporting.checked import export
    from elnet.geometry.finding import find_module, find_modules
    from elnet.geometry.lens import Lens
    from elnet.geometry.locate import Hints
    from elnet.geometry.sensor import Sensor
    from elnet.inspection.combining import combine_frames
    from elnet.inspection.cutting import cut_cells
    from elnet.inspection.inspecting import inspect
    from elnet.inspection.prediction import predict
    from elnet.inspection.region_finding import find_regions
    from elnet.inspection.reporting import report
    from elnet.inspection.segmenting import segment
    from elnet.io.images import read_image
    from elnet.io.iv_curves import read_iv_curve
    from elnet.models.base import CellModel
    from elnet.models.checkpoints import load_model
    from elnet.power.fitting import fit_power
    from elnet.power.measuring import Measuring, measure_features
    from elnet.power.predicting import predict_power
    from elnet.synthetic.sample import write_sample

__version__ = "0.1.0"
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
    "ExportedModel": "elnet.exported.model",
    "Hints": "elnet.geometry.locate",
    "Lens": "elnet.geometry.lens",
    "Measuring": "elnet.power.measuring",
    "Sensor": "elnet.geometry.sensor",
    "combine_frames": "elnet.inspection.combining",
    "compare": "elnet.comparison",
    "cut_cells": "elnet.inspection.cutting",
    "diagnose": "elnet.doctor",
    "evaluate": "elnet.config.entry",
    "export": "elnet.exporting.checked",
    "find_module": "elnet.geometry.finding",
    "find_modules": "elnet.geometry.finding",
    "find_regions": "elnet.inspection.region_finding",
    "fit_power": "elnet.power.fitting",
    "inspect": "elnet.inspection.inspecting",
    "load_model": "elnet.models.checkpoints",
    "measure_features": "elnet.power.measuring",
    "predict": "elnet.inspection.prediction",
    "predict_power": "elnet.power.predicting",
    "prepare": "elnet.config.entry",
    "read_image": "elnet.io.images",
    "read_iv_curve": "elnet.io.iv_curves",
    "report": "elnet.inspection.reporting",
    "segment": "elnet.inspection.segmenting",
    "train": "elnet.config.entry",
    "write_sample": "elnet.synthetic.sample",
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
