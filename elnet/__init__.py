"""Electroluminescence images of solar modules, from photos to defect models.

The names in ``__all__`` are the public API. Each is imported on first use, so that those which
need no torch start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from elnet.errors import InputError

if TYPE_CHECKING:
    from elnet.io.images import read_image
    from elnet.training.checkpoints import load_model
    from elnet.training.comparison import compare
    from elnet.training.entry import evaluate, train

__version__ = "0.1.0"
__all__ = ["InputError", "compare", "evaluate", "load_model", "read_image", "train"]

_HOMES = {
    "compare": "elnet.training.comparison",
    "evaluate": "elnet.training.entry",
    "load_model": "elnet.training.checkpoints",
    "read_image": "elnet.io.images",
    "train": "elnet.training.entry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'elnet' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
