"""The MATLAB masks of the outdoor UK data."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from elnet.io.annotations.marks import Fault, Marking, MismatchError
from elnet.io.annotations.shapes import Shape


def mat_marking(path: Path) -> Marking:
    """Read ``GTLabel`` and ``GTMask``: a plane per label, or one plane numbered from 1."""
    return Marking(path, partial(_faults, path))


def _faults(path: Path, shape: Shape) -> list[Fault]:
    content = loadmat(path, variable_names=("GTLabel", "GTMask"))
    labels = [text for text in _texts(content["GTLabel"]) if text]
    mask = np.asarray(content.get("GTMask", []))
    if not mask.any():
        planes = []
    elif mask.ndim == 3:
        planes = [plane > 0 for plane in np.moveaxis(mask, 2, 0)]
    else:
        planes = [mask == number for number in np.unique(mask[mask > 0])]
    if len(planes) != len(labels):
        raise MismatchError(
            f"{path}: has {len(labels)} label(s) and {len(planes)} mask(s); mend it"
        )
    return [Fault(label, plane) for label, plane in zip(labels, planes, strict=True)]


def _texts(cells: np.ndarray) -> list[str]:
    if cells.dtype == object:
        return [text for inner in cells.ravel() for text in _texts(np.asarray(inner))]
    return [str(text).strip() for text in cells.ravel()]
