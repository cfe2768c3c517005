"""What every dataset has in common."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from elnet.data.canonical_order import name_order
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.runs import OWN_DATA
from elnet.settings import Settings

# YAML reads a class called true as a truth value.
ClassName = Annotated[
    str, BeforeValidator(lambda name: str(name) if isinstance(name, bool) else name)
]


class DataSource(Settings):
    """A dataset and how to split it. A subclass only says how to build the table.

    Attributes:
        order: in which the split and ``limit`` draw the user's own cells: by file ``name``, or as
            ``listed``. A published dataset has one order, on which published scores rest.
        sound: the class with nothing wrong, where its name does not say so.
        functional: likewise, and merges all the other classes into "defective".
    """

    kind: str
    split: Literal["auto", "cell", "module", "photo", "lab", "region", "given"] = "auto"
    split_seed: int = Field(default=0, ge=0)
    order: Literal["name", "listed"] = "name"
    test_size: float = Field(default=0.25, gt=0, lt=1)
    validation_size: float = Field(default=0.15, gt=0, lt=1)
    train_fraction: float = Field(default=1, gt=0, le=1)
    fold: int | None = Field(default=None, ge=0)
    folds: int = Field(default=5, ge=2)
    confidence_weights: bool = True
    wafer: Literal["mono", "poly"] | None = None
    sound: ClassName | None = None
    functional: str | None = None
    limit: int | None = Field(default=None, gt=0)

    @property
    def held_out_labs(self) -> list[str]:
        """The labs that the user has named to be tested on."""
        return []

    @property
    def draws_by_name(self) -> bool:
        """Whether cells are drawn in the order of their file names, however they were listed."""
        return self.order == "name" and self.kind in OWN_DATA

    @abstractmethod
    def read(self) -> Samples:
        """Return every labelled cell."""

    def settled(self, samples: Samples) -> Samples:
        """Give what was read its sound class."""
        return samples.with_sound(self.sound)

    def load(self) -> Samples:
        """Return the cells that these settings select."""
        samples = self.settled(self.read())
        if self.functional is not None:
            is_label = self.functional.casefold() in map(str.casefold, samples.task.outputs)
            if samples.task.exclusive or is_label:
                samples = samples.with_sound(self.functional, "data.functional")
            samples = samples.as_defect_probability()
        if self.wafer is not None:
            if "wafer" not in samples.rows or self.wafer not in set(samples.rows["wafer"]):
                raise InputError(
                    f"data.wafer={self.wafer}: {samples.source} marks no such cell; remove it"
                )
            samples = samples.take((samples.rows["wafer"] == self.wafer).to_numpy())
        if self.limit is not None:
            # The same cells under every seed, so that trial runs stay comparable.
            rows = name_order(samples) if self.draws_by_name else np.arange(len(samples))
            shuffled = np.random.default_rng(0).permutation(rows)
            samples = samples.take(np.sort(shuffled[: self.limit]))
        return samples
