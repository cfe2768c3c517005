"""What a run says before it trains, so that a misread dataset is noticed at once."""

import logging
from collections import Counter
from dataclasses import replace

from elnet.data.copies import copies_in
from elnet.data.datamodule import CellDataModule
from elnet.data.splits import Split
from elnet.errors import counted, listing
from elnet.tasks.class_names import near_twins
from elnet.tasks.task import Task

log = logging.getLogger(__name__)

TASKS = {
    "probability": "defective or not",
    "multiclass": "one class a cell",
    "multilabel": "any number of labels a cell",
}


def say_what_was_understood(data: CellDataModule) -> None:
    """Print the task, its classes, the sound one and the split, and warn of what looks wrong."""
    split, task = data.split, data.task
    counts: Counter[str] = Counter()
    for part in split.parts.values():
        counts.update(replace(part, learns_sound_only=False).class_counts)
    maps = f", with maps of {listing(task.maps.classes)}" if task.maps else ""
    log.info("Task: %s (%s)%s", task.kind, TASKS[task.kind], maps)
    log.info("Classes: %s", listing([f"{name} {counts[name]}" for name in task.classes], 40))
    log.info("Sound: %s", _sound(task))
    if split.train.learns_sound_only:
        log.info("It learns from sound cells alone; no defective training cell is used or counted")
    log.info("Split: %s; %s", split.origin, _groups(split))

    if twins := near_twins(task.maps.classes if task.maps else task.classes):
        pairs = listing([f"'{one}' and '{other}'" for one, other in twins], 5)
        log.warning("%s are learnt as separate classes; if they are one, spell them alike", pairs)
    if copies := copies_in(split, data.store.__getitem__):
        log.warning(
            "%d of %d test image(s) are copies of others in training, alike, flipped or turned "
            "(%s of %s): scores flatter; remove the copies, or keep them on one side",
            *(len(copies), len(split.test), *copies[0]),
        )


def _sound(task: Task) -> str:
    if not task.gives_verdicts:
        return "not known, so the model cannot flag cells; set data.sound, or export with --sound"
    if task.kind == "probability":
        return task.classes[0]
    return task.sound or "a cell with no label"


def _groups(split: Split) -> str:
    groups = {name for part in split.parts.values() for name in part.rows["group"]} - {""}
    if not groups:
        return "no modules are named"
    kind = "photo" if split.by in ("photo", "lab") else "module"
    return f"{counted(len(groups), kind)}, named by {split.test.grouped_by}"
