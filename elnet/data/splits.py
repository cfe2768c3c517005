"""Dividing cells into training, validation and test rows."""

import logging
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from elnet.data.canonical_order import name_order, with_neutral_names
from elnet.data.given_splits import TEST, TRAIN, VALIDATION, original_of
from elnet.data.samples import Samples, check_trainable
from elnet.data.sources.base import DataSource
from elnet.errors import InputError, listing

log = logging.getLogger(__name__)

# One each for training, validation and test.
MIN_CELLS_PER_CLASS = 3
# With fewer, an automatic split by module would leave one module to train on.
MIN_MODULES_FOR_AUTO = 3
# Modules differ in size and health, so the most representative of this many draws is held out.
MODULE_DRAWS = 200
# More distinct probabilities than this are a continuum, not grades to stratify by.
MAX_GRADES = 10


@dataclass(frozen=True)
class Split:
    """Three disjoint sets of cells, and what kept them apart, in the words of ``data.split``.

    Attributes:
        origin: the same in a sentence, with what became of the data's own split.
    """

    train: Samples
    validation: Samples
    test: Samples
    by: str
    origin: str = ""

    @property
    def parts(self) -> dict[str, Samples]:
        """The three sets by name."""
        return {"train": self.train, "validation": self.validation, "test": self.test}


def split_samples(samples: Samples, source: DataSource) -> Split:
    """Split as ``source`` asks, stratified by label and wafer type.

    Test rows are chosen first, and validation rows come out of the rest. A model's own labels are
    only ever trained on.
    """
    if source.draws_by_name:
        samples = samples.take(name_order(samples))
    of_people = samples.by_people()
    if len(of_people) == len(samples):
        return _split(samples, source)
    try:
        split = _split(of_people, source)
    except InputError as error:
        raise InputError(
            f"{error} (only the {len(of_people)} cell(s) that a person labelled can be scored; "
            "mark modules as reviewed in the report)"
        ) from error
    rows, held = samples.rows, pd.concat([split.validation.rows, split.test.rows])
    is_free = rows["by_model"].copy()
    if samples.learns_sound_only:
        is_free &= samples.targets[:, 0] == 0
    if split.by == "given":
        is_free &= ~rows["subset"].isin([VALIDATION, TEST])
    elif split.by in ("module", "photo", "lab"):
        is_free &= ~rows["group"].isin(set(held["group"]) - set(split.train.rows["group"]))
    is_trained = is_free | rows["line"].isin(split.train.rows["line"])
    log.info("%d of a model's own labels are trained on, and none is scored", is_free.sum())
    return replace(split, train=samples.take(is_trained.to_numpy()))


def _split(samples: Samples, source: DataSource) -> Split:
    samples = _with_enough_per_class(samples, source)
    by = _resolve_method(samples, source)
    random = np.random.default_rng(source.split_seed)
    drawn = with_neutral_names(samples) if source.draws_by_name else samples
    is_test = _choose_test(drawn, source, by, random)
    rest = np.flatnonzero(~is_test)
    is_validation = _choose_validation(drawn.take(rest), source, by, random)
    train, validation = rest[~is_validation], rest[is_validation]
    if samples.learns_sound_only:  # Only now, so that it is tested on the same cells as any model.
        train = train[(samples.targets[train, 0] == 0) & (samples.weights[train] > 0)]
    if source.train_fraction < 1:
        train = train[stratified_mask(drawn.take(train), source.train_fraction, random)]
    take = samples.take
    split = Split(take(train), take(validation), take(is_test), by, _origin(samples, by))
    _check_parts(split)
    return split


def as_before(split: Split, samples: Samples, stored: pd.DataFrame) -> Split:
    """Put the same cells on the sides that a run's ``split.csv`` has them on."""
    now = {image: name for name, part in split.parts.items() for image in part.rows["image"]}
    before = dict(zip(stored["image"], stored["subset"], strict=True))
    if now == before or now.keys() != before.keys():
        return split
    sides = samples.rows["image"].map(before).to_numpy()
    train, validation, test = (samples.take(sides == name) for name in split.parts)
    return Split(train, validation, test, "cell", "as when the run began")


def assign_folds(labels: np.ndarray, groups: np.ndarray | None, n: int, seed: int) -> np.ndarray:
    """Give each row one of ``n`` stratified folds; rows of one group share a fold."""
    splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
    folds = np.empty(len(labels), dtype=int)
    with warnings.catch_warnings():
        # A rare combination of labels need not reach every fold.
        warnings.filterwarnings("ignore", "The least populated class")
        divisions = splitter(n, shuffle=True, random_state=seed).split(labels, labels, groups)
        for fold, (_, held_out) in enumerate(divisions):
            folds[held_out] = fold
    return folds


def label_codes(targets: np.ndarray) -> np.ndarray:
    """Number each distinct combination of labels."""
    return np.unique(targets > 0, axis=0, return_inverse=True)[1].ravel()


def stratified_mask(samples: Samples, share: float, random: np.random.Generator) -> np.ndarray:
    """Mark ``share`` of the cells, evenly over strata, and at least one of every class."""
    strata, labels = _strata(samples), label_codes(samples.targets)
    order = np.lexsort((random.random(len(samples)), strata, labels))
    count = round(share * len(samples))
    chosen = np.zeros(len(samples), dtype=bool)
    chosen[order[((np.arange(count) + 0.5) * len(samples) / max(count, 1)).astype(int)]] = True
    for label in np.unique(labels):
        members = order[labels[order] == label]
        if len(members) > 1 and len(set(chosen[members])) == 1:
            chosen[members[0]] = not chosen[members[0]]
    return chosen


def _strata(samples: Samples) -> np.ndarray:
    graded = len(np.unique(samples.targets)) <= MAX_GRADES
    keys = pd.DataFrame(samples.targets if graded else samples.targets > 0)
    for column in ("wafer", "stratum"):
        keys[column] = samples.rows.get(column, "")
    return keys.groupby(list(keys.columns)).ngroup().to_numpy()


def _with_enough_per_class(samples: Samples, source: DataSource) -> Samples:
    needed = MIN_CELLS_PER_CLASS if source.fold is None else max(source.folds, MIN_CELLS_PER_CLASS)
    counts = samples.class_counts
    rare = [name for name, count in counts.items() if count < needed]
    if rare and "region" in samples.rows:  # What the proposals meet is not in the user's hands.
        log.warning("under %d regions are %s, so they are left out", needed, listing(rare))
        samples, rare = samples.with_classes([name for name in counts if name not in rare]), []
    check_trainable(samples)
    if rare:
        raise InputError(
            f"{samples.source}: class '{rare[0]}' has {counts[rare[0]]} cell(s), too few to "
            f"split; it needs {needed}, so add cells or remove the class"
        )
    return samples


def kept_together(samples: Samples, by: str) -> np.ndarray | None:
    """Return what names the rows that a split must not part, or None if each stands alone."""
    if by == "lab":
        return samples.rows["lab"].to_numpy()
    if by in ("module", "photo"):
        return samples.rows["group"].to_numpy()
    if by != "region" and "region" in samples.rows:
        return samples.rows["cell"].to_numpy()
    originals = samples.rows["image"].map(original_of)
    return (
        None
        if originals.equals(samples.rows["image"]) or originals.is_unique
        else originals.to_numpy()
    )


def _held_out_part(samples: Samples) -> str | None:
    """Name the part of the data's own split that is tested on, if it has such a split."""
    parts = set(samples.rows.get("subset", []))
    held_out = [name for name in (TEST, VALIDATION) if name in parts]
    return held_out[0] if held_out and len(parts) > 1 else None


def _origin(samples: Samples, by: str) -> str:
    own = _held_out_part(samples)
    if by == "given":
        return "the data's own" + ", with its validation cells as the test" * (own == VALIDATION)
    return f"by {by}" + ", in place of the data's own" * bool(own)


def _trains_on_one_class(samples: Samples) -> bool:
    learnt = samples.targets[(samples.rows["subset"] == TRAIN).to_numpy()]
    return len(learnt) > 0 and label_codes(learnt).max() == 0


def _resolve_method(samples: Samples, source: DataSource) -> str:
    modules = samples.rows["group"].nunique()
    has_own = _held_out_part(samples) is not None
    if source.split == "given" and not has_own:
        raise InputError(f"data.split=given: {samples.source} marks no test rows; use cell")
    if source.split == "region" and "region" not in samples.rows:
        raise InputError("data.split=region: is for model=region_svm and region_rf; use cell")
    needed = 2 if source.fold is None else source.folds
    if source.split in ("module", "photo") and modules < needed:
        raise InputError(
            f"data.split={source.split}: needs {needed} {source.split}s and {samples.source} names "
            f"{modules}; name the module column with data.group, or use data.split=cell"
        )
    if source.split == "lab" and len(set(samples.rows.get("lab", []))) < needed:
        raise InputError(
            f"data.split=lab: {samples.source} names fewer than {needed} labs; use module"
        )
    if source.split != "auto":
        return source.split
    if has_own and source.fold is None:
        if samples.learns_sound_only or not _trains_on_one_class(samples):
            return "given"
        log.warning(
            "%s: its own split trains on one class alone, as for anomaly detection, so it is "
            "split afresh",
            samples.source,
        )
    groups = samples.rows["group"].to_numpy()
    members = samples.learnt_classes.T
    spread = min(len(set(groups[is_member])) for is_member in members)
    if modules >= max(needed, MIN_MODULES_FOR_AUTO) and spread > 1:
        return "module"
    if any(groups):
        log.warning("too few modules to hold one out: splitting by cell, which flatters scores")
    return "cell"


def _choose_test(
    samples: Samples, source: DataSource, by: str, random: np.random.Generator
) -> np.ndarray:
    if source.fold is not None:
        if source.fold >= source.folds or by == "given":
            raise InputError(
                f"data.fold={source.fold}: must be from 0 to {source.folds - 1}, "
                "with data.split=cell or module"
            )
        groups, strata = kept_together(samples, by), _strata(samples)
        if np.bincount(strata).max() < source.folds:
            strata = np.zeros_like(strata)
        return assign_folds(strata, groups, source.folds, source.split_seed) == source.fold
    if by == "given" or (by == "lab" and source.held_out_labs):
        return (samples.rows["subset"] == (_held_out_part(samples) or TEST)).to_numpy()
    if (groups := kept_together(samples, by)) is not None:
        return _group_mask(samples, groups, source.test_size, random)
    return stratified_mask(samples, source.test_size, random)


def _choose_validation(
    rest: Samples, source: DataSource, by: str, random: np.random.Generator
) -> np.ndarray:
    if by == "given" and VALIDATION in set(rest.rows["subset"]):
        return (rest.rows["subset"] == VALIDATION).to_numpy()
    groups = kept_together(rest, "photo" if by == "lab" else by)
    if groups is not None and len(set(groups)) >= MIN_MODULES_FOR_AUTO:
        chosen = _group_mask(rest, groups, source.validation_size, random)
        if not _absent_classes(rest.take(chosen)) and not _absent_classes(rest.take(~chosen)):
            return chosen
    # With few modules, sparing a whole one would cost more than it tells. The test stays clean.
    originals = rest.rows["image"].map(original_of)
    firsts = rest.take(~originals.duplicated().to_numpy())
    chosen = stratified_mask(firsts, source.validation_size, random)
    return originals.isin(originals.drop_duplicates()[chosen]).to_numpy()


def _group_mask(
    samples: Samples, groups: np.ndarray, share: float, random: np.random.Generator
) -> np.ndarray:
    """Mark whole groups that together hold close to ``share`` of every stratum."""
    modules = pd.factorize(groups, sort=True)[0]
    per_stratum = pd.crosstab(modules, _strata(samples)).to_numpy()
    classes = pd.DataFrame(samples.task.per_class(samples.targets > 0))
    per_class = classes.groupby(modules).sum().to_numpy()

    def draw() -> np.ndarray:
        order = random.permutation(len(per_stratum))
        sizes = per_stratum[order].sum(axis=1).cumsum()[:-1]
        return order[: np.abs(sizes - share * len(samples)).argmin() + 1]

    def cost(chosen: np.ndarray) -> tuple[int, int, float]:
        held = per_class[chosen].sum(axis=0)
        imbalance = np.abs(per_stratum[chosen].sum(axis=0) - share * per_stratum.sum(axis=0))
        return (held == per_class.sum(axis=0)).sum(), (held == 0).sum(), imbalance.sum()

    return np.isin(modules, min((draw() for _ in range(MODULE_DRAWS)), key=cost))


def _absent_classes(samples: Samples) -> list[str]:
    return [name for name, count in samples.class_counts.items() if count == 0]


def _check_parts(split: Split) -> None:
    source = split.train.source
    for name, part in split.parts.items():
        if not len(part):
            raise InputError(f"{source}: the split leaves no {name} cells; add cells or modules")
    if absent := _absent_classes(split.train):
        raise InputError(
            f"{source}: the split leaves no training cell of class '{absent[0]}'; "
            "add cells from other modules, or use data.split=cell"
        )
    for name, count in zip(split.train.task.outputs, (split.train.targets > 0).sum(0), strict=True):
        if count == len(split.train):
            or_harmless = ", or name it in data.harmless" * (split.train.legend is not None)
            raise InputError(
                f"{source}: every training cell is '{name}'; add some that are not{or_harmless}"
            )
    if absent := _absent_classes(split.test):
        log.warning("%s: no test cell is of class '%s', so it goes unscored", source, absent[0])
