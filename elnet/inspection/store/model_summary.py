"""What a folder keeps about the model that scored it, so that a report needs no model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from elnet.inspection.store.folder import CLASSES_FILE
from elnet.inspection.store.records import Record
from elnet.io.files import read_json
from elnet.io.tables.table import read_table
from elnet.maps.classes import BUSBAR, FINGER, role_of
from elnet.reports.site.method import ModelSummary, UnseenLabs
from elnet.runtime.model import ExportedModel, shared_model
from elnet.runtime.shipped_models import BUNDLED, NAMED, name_of
from elnet.tasks.task import DEFECT_PROBABILITY, Legend, Task

UNSEEN_LABS, UNSEEN_LABS_FORMAT = BUNDLED.with_name("unseen_labs.json"), 1


def summary_of(model: ExportedModel, threshold: float) -> ModelSummary:
    """Describe a model as it is used."""
    card = model.description.card
    return ModelSummary(
        name=f"{card.model}, trained on {card.train_cells} cells of {card.data}",
        task=model.task,
        threshold=threshold,
        functional=model.task.sound,
        accuracy=card.scores.get("weighted_accuracy"),
        split=card.split,
        licence=card.licence,
        warning=model.warning or "",
    )


def with_unseen_labs(model: ModelSummary, sha256: str) -> ModelSummary:
    """Add a bundled model's test on other labs. It goes by the hash, which every folder keeps."""
    tests = read_json(UNSEEN_LABS, "the bundled models' tests", UNSEEN_LABS_FORMAT)["models"]
    return replace(model, unseen_labs=UnseenLabs(**tests[sha256])) if sha256 in tests else model


def recovered(options: dict[str, Any], first: Record | None, folder: Path) -> ModelSummary:
    """Describe the model of a folder that kept only its hash: a bundled one, or by its scores."""
    if name := name_of(options["model"]):
        return summary_of(shared_model(NAMED[name]), options["threshold"])
    task, functional = Task(), None
    if first and isinstance(first.cells[0]["predicted"], str):
        task, functional = _classes_of(first)
    elif (folder / CLASSES_FILE).exists():
        classes = tuple(read_table(folder / CLASSES_FILE).cells["name"])[1:]
        defects = tuple(name for name in classes if role_of(name) not in (BUSBAR, FINGER))
        task = Task(maps=Legend(classes, defects or classes))
    return ModelSummary("", task, options["threshold"], functional, None, "", "")


def _classes_of(record: Record) -> tuple[Task, str | None]:
    keys = list(record.cells[0])
    # The columns of its classes came between these.
    classes = tuple(keys[keys.index("y3") + 1 : keys.index("predicted")])
    live = [cell for cell in record.cells if not cell["dead"]]
    for name in classes:
        if np.allclose([cell[name] + cell[DEFECT_PROBABILITY] for cell in live], 1, atol=1e-5):
            return Task("multiclass", classes), name
    return Task("multilabel", classes), None
