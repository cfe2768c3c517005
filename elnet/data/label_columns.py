"""Which columns of a table hold its labels, and what their values mean."""

import ast
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from elnet.data.samples import encode_labels
from elnet.errors import InputError, listing
from elnet.io.annotations.label_studio import names_in
from elnet.io.tables.numbers import to_number
from elnet.io.tables.table import Table
from elnet.tasks.class_names import LABEL_SEPARATORS, letters, means_defect, means_sound
from elnet.tasks.task import Task, TaskKind

log = logging.getLogger(__name__)

TARGET_NAMES = (
    *("target", "label", "labels", "class", "category", "defect_probability", "probability"),
    *("proba", "defect_type", "defect", "defective", "choice", "choices"),
)
# Columns that may hold only 0 and 1 without being labels.
NOT_LABELS = (
    *("poly_wafer", "row", "col", "column", "index", "id", "step", "fold", "number"),
    *("annotator", "annotation_id", "lead_time", "unlabeled"),
)
# These join labels wherever they are. The others may be part of one name, as in "crack, minor".
SURE_JOINERS = re.compile(r"[|;]")
JOINERS = re.compile(r"[,+&/\n]|\s(?:and|und|et)\s", re.IGNORECASE)


def target_columns(table: Table, taken: Iterable[str | None]) -> list[str]:
    """Find the labels: under a usual header, else in every 0/1 column, and never in a constant."""
    named = list(dict.fromkeys(filter(None, (table.find([name]) for name in TARGET_NAMES))))
    others = {*taken, *(table.find([name]) for name in NOT_LABELS)}
    flags = [name for name in table.columns if name not in others and _is_flag(table, name)]
    varied = {name for name in (*named, *flags) if table.cells[name].str.casefold().nunique() > 1}
    if first := next((name for name in named if name in varied), None):
        return [first]
    # A defect that every cell has is a label still, for a table that is only scored.
    labels = [
        name for name in flags if name in varied or (means_defect(name) and _all_set(table, name))
    ]
    if varied.intersection(labels):
        log.info("%s: taking %s as the labels; data.target overrides", table.path, listing(labels))
        return labels
    if constant := named[:1] or list(filter(means_defect, flags)):
        return constant  # It can be scored, and training refuses it.
    raise InputError(
        f"{table.path}: no obvious target among {listing(table.columns)}; set data.target"
    )


def read_targets(
    table: Table, columns: Sequence[str], kind: TaskKind | None, sound: str | None
) -> tuple[Task, np.ndarray]:
    """Return what the columns ask, and their ``(cells, outputs)`` answers."""
    column = columns[0]
    if len(columns) > 1 or (kind == "multilabel" and _is_flag(table, column)):
        return _read_flags(table, columns, kind == "multiclass")
    if kind == "probability" or (table.is_numeric(column) and kind != "multilabel"):
        return _read_numbers(table, column, kind, sound)
    labels, is_list = _split(table.cells[column], kind)
    kind = kind or ("multilabel" if is_list else "multiclass")
    if kind == "multiclass":
        table.text(column)
        complaint = "is not exactly one class; fix it, or set data.task=multilabel"
        table.check(column, np.array([len(names) == 1 for names in labels]), complaint)
    classes, targets = encode_labels(_spelt_alike(labels))
    return Task(kind, classes), targets


def _is_flag(table: Table, column: str) -> bool:
    return table.is_numeric(column) and bool(table.numbers(column).dropna().isin([0, 1]).all())


def _all_set(table: Table, column: str) -> bool:
    return bool((table.numbers(column) == 1).all())


def _read_flags(table: Table, columns: Sequence[str], exclusive: bool) -> tuple[Task, np.ndarray]:
    for column in columns:
        table.check(column, table.numbers(column).isin([0, 1]), "must be 0 or 1; fix it")
    flags = np.column_stack([table.numbers(column) for column in columns]).astype(np.float32)
    if exclusive:
        complaint = "is in a row without exactly one class; fix it, or set data.task=multilabel"
        table.check(columns[0], flags.sum(axis=1) == 1, complaint)
    return Task("multiclass" if exclusive else "multilabel", tuple(columns)), flags


def _read_numbers(
    table: Table, column: str, kind: TaskKind | None, sound: str | None
) -> tuple[Task, np.ndarray]:
    values = table.numbers(column)
    filled = values.dropna()
    are_levels = (filled == filled.round()).all() and not filled.between(0, 1).all()
    if kind == "multiclass" or (kind is None and are_levels):
        table.text(column)
        classes, targets = encode_labels([[f"{level:g}"] for level in values])
        return Task("multiclass", classes), targets
    table.check(column, values.between(0, 1), "must be a probability from 0 to 1; fix it")
    one_is_sound = _one_is_sound(table, column, sound)
    meaning, other = ("sound", 0) if one_is_sound else ("defective", 1)
    is_usual = means_defect(column) or letters(column) in map(letters, TARGET_NAMES)
    if sound is None and (one_is_sound or not is_usual):
        log.info("%s: %s of 1 means %s; if not, data.sound=%d", table.path, column, meaning, other)
    return Task(), (1 - values if one_is_sound else values).to_numpy(dtype=np.float32)[:, None]


def _one_is_sound(table: Table, column: str, sound: str | None) -> bool:
    if sound is None:
        return means_sound(re.sub(r"(?i)^(is|p|prob)[\s_-]", "", column))
    if letters(sound) == letters(column):
        return True
    value = 0 if sound == Task().classes[0] else to_number(sound)
    if value not in (0, 1):
        raise InputError(f"data.sound={sound}: {column} in {table.path} holds numbers; give 0 or 1")
    return value == 1


def _split(texts: Iterable[str], kind: TaskKind | None) -> tuple[list[list[str]], bool]:
    """Return the names in each text, and whether the column is one of lists."""
    texts = list(texts)
    listed = {text: _listed(text) for text in dict.fromkeys(texts)}
    if kind == "multiclass":
        return [listed[text] or [text] for text in texts], False
    is_list = kind == "multilabel" or any(
        SURE_JOINERS.search(text) if names is None else len(names) != 1
        for text, names in listed.items()
    )
    pieces = {
        text: names if names is not None else _parts(LABEL_SEPARATORS, text) if is_list else [text]
        for text, names in listed.items()
    }
    alone = {_key(piece) for own in pieces.values() for piece in own}
    names = {text: list(_unjoined(own, alone)) for text, own in pieces.items()}
    return [names[text] for text in texts], is_list or any(len(own) > 1 for own in names.values())


def _listed(text: str) -> list[str] | None:
    """Read a list as Label Studio or pandas writes one into a cell."""
    if text.startswith(("[", "{")):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            plain = re.sub(r"(?<=:)\s*(true|false|null)\b", "0", text)
            return list(dict.fromkeys(names_in(ast.literal_eval(plain))))
    return None


def _parts(joiner: re.Pattern[str], text: str) -> list[str]:
    return [part.strip() for part in joiner.split(text) if part.strip()]


def _unjoined(pieces: Iterable[str], alone: set[str]) -> Iterator[str]:
    """Split the names whose parts are classes in their own right."""
    for piece in filter(None, pieces):
        parts = _parts(JOINERS, piece)
        are_classes = any(_key(part) in alone for part in parts) or all(map(means_defect, parts))
        yield from parts if len(parts) > 1 and are_classes else [piece]


def _key(name: str) -> str:
    """Drop what does not make another class: case, spacing and a full stop. "A-" keeps its sign."""
    return letters(name) + "".join(re.findall(r"(?<=\d)[.,-](?=\d)|[+*?<>]|^-|-+$", name)) or name


def _spelt_alike(labels: Sequence[Sequence[str]]) -> list[list[str]]:
    spelling: dict[str, str] = {}
    return [
        [spelling.setdefault(_key(name), " ".join(name.split()).rstrip(".")) for name in names]
        for names in labels
    ]
