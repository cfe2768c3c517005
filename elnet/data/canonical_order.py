"""Cells in a form that does not depend on how they were listed, so that a seed has one meaning."""

import hashlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.data.samples import Samples
from elnet.io.paths import natural_order


def name_order(samples: Samples) -> np.ndarray:
    """Return the rows' positions by file name, and for files of one name by content.

    Folders do not count, as the same files may lie in class folders or beside a table.
    """
    paths = [Path(path) for path in samples.rows["path"]]
    files = set(paths)
    uses = Counter(file.name for file in files)
    content = {file: _content(file) for file in files if uses[file.name] > 1}
    keys = [(natural_order(path.name), path.name, content.get(path, ""), path) for path in paths]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=int)


def _content(file: Path) -> str:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:  # It is reported, with its row, when the images are checked.
        return ""


def with_neutral_names(samples: Samples) -> Samples:
    """Number the modules as they appear, and arrange the classes as 0 and 1 would be.

    A split draws in the order of both. This way, labels ``0`` and ``1`` in a table draw the same
    cells as folders called ``good`` and ``scratched``.
    """
    groups, task = samples.rows["group"], samples.task
    samples = replace(samples, rows=samples.rows.assign(group=pd.factorize(groups)[0]))
    if task.kind == "probability":
        return samples
    # Rows of targets are sorted by their first column, so the class in the last one comes first.
    classes = sorted(
        task.classes,
        key=lambda name: (name != task.sound, natural_order(name)),
        reverse=True,
    )
    targets = samples.targets[:, [task.classes.index(name) for name in classes]]
    return replace(samples, task=replace(task, classes=tuple(classes)), targets=targets)
