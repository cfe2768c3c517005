"""What a model is asked, and what its outputs mean."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from elnet.errors import InputError, listing
from elnet.tasks.class_names import letters, sound_among

TaskKind = Literal["probability", "multiclass", "multilabel"]

DEFECT_PROBABILITY = "defect_probability"
LABEL_SEPARATOR = "|"
# The class of a proposed region that is no fault.
NO_FAILURE = "No failure"
# What a user says in place of a sound class, where every label is a defect.
NO_SOUND_CLASS = "none"


@dataclass(frozen=True)
class Legend:
    """The classes of a map, and those of them that make a cell defective."""

    classes: tuple[str, ...]
    defects: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.defects or not set(self.defects) <= set(self.classes):
            raise ValueError("a map's defects must be some of its classes")

    @property
    def defect_planes(self) -> list[int]:
        """The position of each defect among the classes."""
        return [self.classes.index(name) for name in self.defects]


@dataclass(frozen=True)
class Task:
    """A prediction problem.

    Targets and probabilities are both ``(cells, outputs)`` arrays in 0..1:

    - ``probability``: one output. A cell whose target is above 0 is defective, as in ELPV.
    - ``multiclass``: an output per class; targets are one-hot and probabilities sum to 1.
    - ``multilabel``: an independent output per class.

    With ``maps``, the model also gives every pixel an independent probability of each of the
    legend's classes. Its one output, the cell's probability, then follows from those.

    Attributes:
        sound: among classes or labels, the one that says that nothing is wrong.
        may_hide_sound: every cell had a label, so one of the labels may mean just that.
    """

    kind: TaskKind = "probability"
    classes: tuple[str, ...] = ("functional", "defective")
    maps: Legend | None = None
    # Neither changes what a model learns, so tasks that differ in them can share weights.
    sound: str | None = field(default=None, compare=False)
    may_hide_sound: bool = field(default=False, compare=False)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The name of each output, which is also its column in tables."""
        return (DEFECT_PROBABILITY,) if self.kind == "probability" else self.classes

    @property
    def exclusive(self) -> bool:
        """Whether the outputs compete (softmax) or stand alone (sigmoid)."""
        return self.kind == "multiclass"

    @property
    def gives_verdicts(self) -> bool:
        """Whether it is known which outputs mean that a cell is defective."""
        return self.sound is not None or not (self.exclusive or self.may_hide_sound)

    def with_sound(self, name: str | None = None, asked_by: str = "data.sound") -> "Task":
        """Settle the sound class: the user's ``name``, or one whose own leaves no doubt."""
        if name is None:
            named = None if self.kind == "probability" else sound_among(self.classes)
            return replace(self, sound=self.sound or named)
        allowed = self.classes[:1] if self.kind == "probability" else self.classes
        for same in (str, str.casefold, letters):
            if len(found := [one for one in allowed if same(one) == same(name)]) == 1:
                return self if self.kind == "probability" else replace(self, sound=found[0])
        if self.kind == "multilabel" and name.casefold() == NO_SOUND_CLASS:
            return replace(self, sound=None, may_hide_sound=False)
        raise InputError(f"{asked_by}: '{name}' cannot be the sound class; {self.sound_choices}")

    @property
    def sound_choices(self) -> str:
        """What a user can name as the sound class, for a message."""
        names = self.classes[:1] if self.kind == "probability" else self.classes
        or_none = f", or {NO_SOUND_CLASS} if all are defects" * (self.kind == "multilabel")
        return f"choose from {listing(names, 40)}{or_none}"

    def defectiveness(self, outputs: np.ndarray) -> np.ndarray:
        """Reduce targets or probabilities to how likely each cell is to have something wrong."""
        assert self.gives_verdicts
        is_sound = np.array([name == self.sound for name in self.outputs])
        if self.exclusive or is_sound.all():
            return 1 - outputs[:, is_sound.argmax()]
        return outputs[:, ~is_sound].max(axis=1)

    @property
    def confusion_columns(self) -> tuple[str, ...]:
        """The headers of the confusion matrix, whose rows are the classes."""
        if self.kind == "multilabel":
            return ("true negative", "false positive", "false negative", "true positive")
        return self.classes

    def decide(self, probabilities: np.ndarray, threshold: float) -> np.ndarray:
        """Return which outputs are on, as ``(cells, outputs)`` booleans."""
        if self.exclusive:
            return np.eye(len(self.classes), dtype=bool)[probabilities.argmax(axis=1)]
        return probabilities >= threshold

    def per_class(self, outputs: np.ndarray) -> np.ndarray:
        """Widen outputs to a column per class, by making "functional" explicit."""
        if self.kind != "probability":
            return outputs
        return np.hstack([~outputs if outputs.dtype == bool else 1 - outputs, outputs])

    def labels(self, decisions: np.ndarray) -> list[int] | list[str]:
        """Write decisions as tables show them: 0 or 1, or class names."""
        if self.kind == "probability":
            return [int(on) for on in decisions[:, 0]]
        names = np.array(self.classes)
        return [LABEL_SEPARATOR.join(names[on]) for on in decisions]

    def describe(self, on: np.ndarray, values: np.ndarray) -> str:
        """Put one cell's decisions into words, each with its probability."""
        if self.kind == "probability":
            return f"{self.classes[int(on[0])]} (p = {values[0]:.2f})"
        named = [f"{self.classes[i]} ({values[i]:.2f})" for i in np.flatnonzero(on)]
        return ", ".join(named) or "nothing"

    def tabulate(self, probabilities: np.ndarray, threshold: float) -> pd.DataFrame:
        """Return a column per output, then ``predicted``."""
        table = pd.DataFrame(probabilities.astype(float), columns=list(self.outputs))
        return table.assign(predicted=self.labels(self.decide(probabilities, threshold)))
