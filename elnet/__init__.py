"""Electroluminescence images of solar modules, from photos to defect models.

The names in ``__init__.pyi`` are the public API. Each is imported on first use, so that those which
need no torch start at once. The folders are two wings on one ground; see docs/architecture.md.

    training wing:    config, exporting, training, models, data
    inspection wing:  inspection, assessment, power
    ground:           simulation, reports, runtime, features, geometry, maps, io, tasks, processes
"""

import os
from typing import Any

import lazy_loader

from elnet.processes.installation import about_missing
from elnet.version import __version__ as __version__

# ONNX Runtime reads this once, when it is first imported, and torch's exporter imports it too.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

_load, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'elnet' has no attribute '{name}'")
    try:
        return _load(name)
    except ModuleNotFoundError as error:
        if message := about_missing(error):
            raise ModuleNotFoundError(f"elnet.{name}: {message}", name=error.name) from error
        raise
