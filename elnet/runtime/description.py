"""What an exported model's file says about the model, in its metadata."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from elnet.errors import InputError, first_line
from elnet.features.descriptors import LocalFeatures
from elnet.features.proposals import Proposals
from elnet.io.files import check_version
from elnet.settings import Settings, parse_settings
from elnet.tasks.metrics import is_chance
from elnet.tasks.task import Task

MODEL_FORMAT = 3
METADATA_KEY = "elnet"
# Holds the hashes of the cells that the model learnt from, parted by spaces.
LEARNT_KEY = "elnet.learnt"
# Holds an 8-bit map model's `Core`. Resizing and judging around it would take half as long again.
CORE_KEY = "elnet.core"
# Holds a map model's `Familiar` looks. Another way of measuring them needs another key.
LOOKS_KEY = "elnet.looks"
# Among a card's scores: how likely guessing was to do as well on the test cells.
P_BY_CHANCE = "p_by_chance"
# Likewise, and only if it is 0: how many test cells were defective.
DEFECTIVE_TESTED = "defective_test_cells"
OUTPUT, MAPS_OUTPUT = "probabilities", "maps"


class Card(Settings):
    """What a model was trained on, how well it did, and the terms of its use."""

    model: str
    data: str
    split: str
    train_cells: int
    test_cells: int
    cell_size: tuple[int, int]
    scores: dict[str, float | None]
    licence: str
    settings: dict[str, Any]
    elnet_version: str


class Description(Settings):
    """The metadata of an exported model.

    Attributes:
        size: the side that the model resizes cells to; for maps, the long side.
        calibration: the scale and shift of each logit. The graph applies them.
        functional: the sound class as the file gives it. The task has the one to use.
        local: set if the graph takes one cell's ``descriptors``, which ONNX cannot compute.
        proposals: set if the graph takes the ``features`` of regions, likewise.
        int8: the convolutions were rounded to 8 bits, after the card's scores were measured.
    """

    format_version: int = MODEL_FORMAT
    task: Task
    size: int = Field(gt=0, le=4096)
    threshold: float = Field(gt=0, lt=1)
    calibration: dict[str, list[float]]
    functional: str | None = None
    local: LocalFeatures | None = None
    proposals: Proposals | None = None
    int8: bool = False
    card: Card

    @property
    def is_from_before_format_3(self) -> bool:
        """Whether its sound class may be a guess from counts, and its weights may have 8 bits."""
        return self.format_version < 3

    @property
    def is_no_better_than_chance(self) -> bool:
        """Whether its test did not show it to be better than guessing."""
        scores = self.card.scores
        if P_BY_CHANCE in scores:
            return is_chance(scores[P_BY_CHANCE])
        # An earlier release's card has only these, which guessing is not expected to exceed.
        f1, area = scores.get("weighted_f1"), scores.get("weighted_roc_auc")
        if f1 is None or area is None:
            return False
        return area <= 0.5 or (self.task.kind != "multilabel" and f1 <= 1 / len(self.task.classes))

    @property
    def input(self) -> str:
        """The name of the graph's input."""
        return "descriptors" if self.local else "features" if self.proposals else "cells"


def read_description(session: Any, path: Path) -> Description:
    """Read and check the description of the graph that ``session`` runs."""
    try:
        stored = json.loads(session.get_modelmeta().custom_metadata_map.get(METADATA_KEY, "null"))
    except ValueError:
        stored = None
    stored = check_version(stored, path, "a model", MODEL_FORMAT)
    try:
        description = parse_settings(Description, stored)
        task, inputs = description.task, [given.name for given in session.get_inputs()]
        outputs = {output.name: output.shape[1:2] for output in session.get_outputs()}
        expected = {OUTPUT: [len(task.outputs)]}
        expected |= {MAPS_OUTPUT: [len(task.maps.classes)]} if task.maps else {}
        if inputs != [description.input] or any(outputs.get(k) != v for k, v in expected.items()):
            raise InputError("its graph does not match its description")
    except InputError as error:
        raise InputError(f"{path}: damaged ({first_line(error)}); export it again") from error
    if description.is_from_before_format_3:
        task = replace(task, sound=task.with_sound().sound or description.functional)
    return description.model_copy(update={"task": task})
