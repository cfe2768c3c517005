"""Electroluminescence images of solar modules, from photos to defect models.

The names in ``__all__`` are the public API. Each is imported on first use, so that those which
need no torch start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from elnet.errors import InputError

if TYPE_CHECKING:
    from elnet.comparison import compare
    from elnet.config.entry import evaluate, train
    from elnet.exported.model import ExportedModel
    from elnet.exporting.checked import export
    from elnet.geometry.lens import Lens
    from elnet.geometry.locate import Hints
    from elnet.geometry.module import find_module
    from elnet.geometry.sensor import Sensor
    from elnet.inspection.cutting import cut_cells
    from elnet.inspection.inspecting import inspect
    from elnet.inspection.prediction import predict
    from elnet.inspection.region_finding import find_regions
    from elnet.io.images import read_image
    from elnet.io.iv_curves import read_iv_curve
    from elnet.power.commands import fit_power, predict_power
    from elnet.power.measuring import Measuring, measure_features
    from elnet.synthetic.sample import write_sample
    from elnet.training.checkpoints import load_model

__version__ = "0.1.0"
__all__ = [
    "ExportedModel",
    "Hints",
    "InputError",
    "Lens",
    "Measuring",
    "Sensor",
    "compare",
    "cut_cells",
    "evaluate",
    "export",
    "find_module",
    "find_regions",
    "fit_power",
    "inspect",
    "load_model",
    "measure_features",
    "predict",
    "predict_power",
    "read_image",
    "read_iv_curve",
    "train",
    "write_sample",
]

_HOMES = {
    "ExportedModel": "elnet.exported.model",
    "Hints": "elnet.geometry.locate",
    "Lens": "elnet.geometry.lens",
    "Measuring": "elnet.power.measuring",
    "Sensor": "elnet.geometry.sensor",
    "compare": "elnet.comparison",
    "cut_cells": "elnet.inspection.cutting",
    "evaluate": "elnet.config.entry",
    "export": "elnet.exporting.checked",
    "find_module": "elnet.geometry.module",
    "find_regions": "elnet.inspection.region_finding",
    "fit_power": "elnet.power.commands",
    "inspect": "elnet.inspection.inspecting",
    "load_model": "elnet.training.checkpoints",
    "measure_features": "elnet.power.measuring",
    "predict": "elnet.inspection.prediction",
    "predict_power": "elnet.power.commands",
    "read_image": "elnet.io.images",
    "read_iv_curve": "elnet.io.iv_curves",
    "train": "elnet.config.entry",
    "write_sample": "elnet.synthetic.sample",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'elnet' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
