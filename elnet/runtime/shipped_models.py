"""The models that are installed with elnet, and the names that they go by."""

from os import PathLike
from pathlib import Path

_FOLDER = Path(__file__).with_name("bundled")
# The default, which maps defects, and the checkpoint that `model.init=bundled` starts from.
BUNDLED, BUNDLED_WEIGHTS = _FOLDER / "maps.onnx", _FOLDER / "maps.ckpt"
# The first release's classifier. Batches know it by its hash, so the file must never change.
ELPV = _FOLDER / "elpv.onnx"
# The maps that learnt only from data whose licences allow commercial use.
OPEN, OPEN_WEIGHTS = _FOLDER / "open.onnx", _FOLDER / "open.ckpt"
NAMED = {"bundled": BUNDLED, "open": OPEN, "elpv": ELPV}
WEIGHTS = {"bundled": BUNDLED_WEIGHTS, "open": OPEN_WEIGHTS}
EXPORTS = {BUNDLED_WEIGHTS: BUNDLED, OPEN_WEIGHTS: OPEN}


def model_path(model: str | PathLike[str] | None) -> Path:
    """Return the file that a user means. One of their own goes before an installed model's name."""
    if model is None:
        return BUNDLED
    path = Path(model)
    return path if path.is_file() else NAMED.get(str(path).lower(), path)
