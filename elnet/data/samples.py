"""A dataset, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from elnet.data.cell_file import CellFile
from elnet.errors import InputError, listing
from elnet.io.annotations.marks import Marking
from elnet.io.paths import natural_order
from elnet.runs import Coverage
from elnet.tasks.class_names import means_defect, means_sound
from elnet.tasks.task import DEFECT_PROBABILITY, LABEL_SEPARATOR, Legend, Task

# Classes become columns of the same tables as these.
RESERVED_COLUMNS = frozenset(
    {"image", "target", "weight", "group", "predicted", DEFECT_PROBABILITY}
    | {"row", "col", "cell", "dead", "faults"}
)


@dataclass(frozen=True)
class Samples:
    """Labelled cells.

    Attributes:
        source: what to call the dataset in messages.
        task: what the targets mean.
        rows: ``image`` (the name to report), ``path``, ``weight`` and ``group`` (the module, or
            empty); where known, ``wafer``, ``subset``, ``lab``, ``line`` (the row in the user's
            table), ``window`` (the cell's place in a larger picture), ``twin`` (a file of another
            dataset that shows the same cell), ``stratum`` (what else a split should balance), and
            ``marking`` with its ``extents``. Rows that are regions have ``cell``, ``region`` and
            ``outline``. Training rows may have a ``chance`` of being drawn. ``is_sound`` tells
            which cells without a label have no other defect either. ``by_model`` flags the labels
            that are a model's own guesses, and ``defects`` names the kinds behind a label.
        targets: ``(cells, outputs)`` float32.
        features: for regions, what a model is given in place of the image.
        coverage: for regions, how well they cover the marked faults.
        legend: for cells that are marked, the classes that a map of them would have.
        grouped_by: what names the modules, for messages.
        learns_sound_only: a split trains on the sound cells alone, and needs no others.
    """

    source: str
    task: Task
    rows: pd.DataFrame
    targets: np.ndarray
    features: np.ndarray | None = None
    coverage: Coverage | None = None
    legend: Legend | None = None
    grouped_by: str = "the data"
    learns_sound_only: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def weights(self) -> np.ndarray:
        """Confidence in each label."""
        return self.rows["weight"].to_numpy(dtype=np.float32)

    @property
    def files(self) -> list[CellFile]:
        """Where each row's picture and marks are."""
        windows = self.rows.get("window", [None] * len(self))
        markings = self.rows.get("marking", [Marking()] * len(self))
        return list(map(CellFile, self.rows["path"], windows, markings))

    @property
    def class_counts(self) -> dict[str, int]:
        """How many cells each class has, of those that are learnt."""
        counts = self.learnt_classes.sum(axis=0)
        return dict(zip(self.task.classes, counts.tolist(), strict=False))

    @property
    def learnt_classes(self) -> np.ndarray:
        """``(cells, classes)`` booleans: which cells are of each class that is learnt."""
        members = self.task.per_class(self.targets > 0)
        return members[:, :1] if self.learns_sound_only else members

    def take(self, positions: np.ndarray) -> "Samples":
        """Select rows by position or by mask."""
        rows = self.rows.iloc[positions].reset_index(drop=True)
        features = None if self.features is None else self.features[positions]
        return replace(self, rows=rows, targets=self.targets[positions], features=features)

    def by_people(self) -> "Samples":
        """Leave out the rows whose label is a model's own guess."""
        return self.take(~self.rows["by_model"].to_numpy()) if "by_model" in self.rows else self

    def with_classes(self, classes: Sequence[str]) -> "Samples":
        """Keep only the rows of these exclusive classes."""
        kept = np.isin(self.task.classes, classes)
        chosen = self.take(np.flatnonzero(self.targets[:, kept].any(axis=1)))
        task = replace(self.task, classes=tuple(n for n in self.task.classes if n in classes))
        return replace(chosen, task=task, targets=chosen.targets[:, kept])

    def with_sound(self, name: str | None = None, asked_by: str = "data.sound") -> "Samples":
        """Settle the sound class, from the user's ``name`` or from the names of the classes."""
        task = self.task
        if task.kind == "multilabel" and self.targets.any(axis=1).all():
            task = replace(task, may_hide_sound=not all(map(means_defect, task.classes)))
        return replace(self, task=task.with_sound(name, asked_by))

    def without_label(self, name: str) -> "Samples":
        """Drop one of several labels, and keep every row."""
        kept = [one != name for one in self.task.classes]
        task = Task("multilabel", tuple(one for one in self.task.classes if one != name))
        return replace(self, task=task, targets=self.targets[:, kept])

    def as_defect_probability(self) -> "Samples":
        """Merge all classes but the sound one into "defective"."""
        task = self.task
        if task.gives_verdicts:
            return replace(self, task=Task(), targets=task.defectiveness(self.targets)[:, None])
        is_sound = np.array([means_sound(name) for name in task.classes])
        if not is_sound.any():
            raise InputError(
                f"{self.source}: set data.sound to the class without defects; {task.sound_choices}"
            )
        defective = self.targets[:, ~is_sound].max(axis=1, keepdims=True, initial=0)
        return replace(self, task=Task(), targets=defective)

    def as_verdicts(self, task: Task) -> "Samples":
        """Keep only whether each cell is defective, for a ``task`` whose maps no mask can score."""
        rows = self.rows.drop(columns=["marking", "extents"], errors="ignore")
        return replace(self.as_defect_probability(), task=task, rows=rows, legend=None)

    def for_task(self, task: Task) -> "Samples":
        """Express the targets in the outputs of a trained model."""
        if task.kind == "probability":
            return self.as_defect_probability()
        if task.kind == self.task.kind == "multilabel" and self.task.sound and not task.sound:
            return self.without_label(self.task.sound).for_task(task)
        if self.task.kind == "probability" and task.exclusive:
            targets = self.task.per_class(self.targets > 0)
            names = ("0", "1") if "0" in task.classes else self.task.classes
        else:
            targets = self.targets
            # The sound class is the same one under any name.
            names = tuple(
                task.sound if name == self.task.sound and task.sound else name
                for name in self.task.outputs
            )
        position = {name.casefold(): index for index, name in enumerate(task.classes)}
        unknown = [name for name in names if name.casefold() not in position]
        if unknown or (task.exclusive and self.task.kind == "multilabel"):
            raise InputError(
                f"{self.source}: its {self.task.kind} labels ({listing(names)}) are not the "
                f"model's {task.kind} labels ({listing(task.classes)}); use data labelled alike"
            )
        aligned = np.zeros((len(self), len(task.classes)), dtype=np.float32)
        aligned[:, [position[name.casefold()] for name in names]] = targets
        if task.kind == "multilabel" and task.sound and task.sound not in names:
            aligned[~aligned.any(axis=1), task.classes.index(task.sound)] = 1
        return replace(self, task=task, targets=aligned)


def encode_labels(labels: Sequence[Sequence[str]]) -> tuple[tuple[str, ...], np.ndarray]:
    """Turn each cell's class names into the sorted classes and a 0/1 column for each.

    Names that differ only in letter case are one class, spelled as it first appears.
    """
    spelling: dict[str, str] = {}
    for names in labels:
        for name in names:
            spelling.setdefault(name.casefold(), name)
    position = {key: index for index, key in enumerate(sorted(spelling, key=natural_order))}
    targets = np.zeros((len(labels), len(position)), dtype=np.float32)
    for row, names in enumerate(labels):
        targets[row, [position[name.casefold()] for name in names]] = 1
    return tuple(spelling[key] for key in position), targets


def check_trainable(samples: Samples) -> None:
    """Refuse classes that cannot be learnt, or cannot be written as columns."""
    task = samples.task
    if task.exclusive and len(task.classes) == 1:
        raise InputError(f"{samples.source}: has only the class '{task.classes[0]}'; add another")
    for name, count in samples.class_counts.items():
        if count == 0:
            raise InputError(f"{samples.source}: class '{name}' has no cells; add some")
        if name in RESERVED_COLUMNS or LABEL_SEPARATOR in name:
            raise InputError(f"{samples.source}: '{name}' cannot be a class name; rename it")
