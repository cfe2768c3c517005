"""The models that are installed with elnet, and the names that they go by.

A folder knows its model by the file's hash, so a file that has been released must never change.
"""

import hashlib
from functools import cache
from os import PathLike
from pathlib import Path

_FOLDER = Path(__file__).with_name("bundled")
# The default, which maps defects, and the checkpoint that `model.init=bundled` starts from.
BUNDLED, BUNDLED_WEIGHTS = _FOLDER / "bundled.onnx", _FOLDER / "bundled.ckpt"
# The same design, from only the data whose licences allow commercial use.
OPEN, OPEN_WEIGHTS = _FOLDER / "open.onnx", _FOLDER / "open.ckpt"
# Earlier defaults, with which the folders and runs that they began carry on.
LITE0, LITE0_WEIGHTS = _FOLDER / "maps.onnx", _FOLDER / "maps.ckpt"
ELPV = _FOLDER / "elpv.onnx"
NAMED = {"bundled": BUNDLED, "open": OPEN, "bundled-1": LITE0, "elpv": ELPV}
WEIGHTS = {"bundled": BUNDLED_WEIGHTS, "open": OPEN_WEIGHTS}
EXPORTS = {BUNDLED_WEIGHTS: BUNDLED, OPEN_WEIGHTS: OPEN, LITE0_WEIGHTS: LITE0}


def model_path(model: str | PathLike[str] | None) -> Path:
    """Return the file that a user means. One of their own goes before an installed model's name."""
    if model is None:
        return BUNDLED
    path = Path(model)
    return path if path.is_file() else NAMED.get(str(path).lower(), path)


def name_of(sha256: str | None) -> str | None:
    """Return the name of the installed model that has this hash, if there is one."""
    return next((name for name, path in NAMED.items() if sha256 and _hash(path) == sha256), None)


@cache
def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
