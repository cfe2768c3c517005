"""What only a whole dataset shows: tags that are no class, and classes that are marked oddly."""

import logging
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from elnet.data.sources.mark_extents import Extent
from elnet.errors import InputError, listing
from elnet.maps.classes import BUSBAR, FINGER, role_of
from elnet.tasks.class_names import letters, means_defect, means_sound, sound_among

log = logging.getLogger(__name__)

# Answers to a question that an export does not hold, as `letters` gives them.
ANSWERS = ("yes", "no", "y", "n", "true", "false", "0", "1", "ja", "nein", "oui", "non", "si")
# Fewer rectangles than this can be chance.
MIN_RECTANGLES = 3

# Each cell's marks of faults.
Marks = Mapping[Path, Sequence[Extent]]


@dataclass(frozen=True)
class Tags:
    """What became of the tags beside a dataset's shapes.

    Attributes:
        verdicts: the tags, in lower case, that say whether a cell has a fault, and not which.
        undrawn: the cells that such a tag calls faulty, and on which nothing is drawn.
    """

    verdicts: set[str]
    undrawn: list[Path]


def review_tags(root: Path, marks: Marks, settled: Collection[str]) -> Tags:
    """Tell the tags that name a fault from others. The user has spoken for the ``settled`` ones."""
    marks = {  # Every cell has busbars, so they show no fault to have been drawn.
        cell: [one for one in own if role_of(one.label) != BUSBAR] for cell, own in marks.items()
    }
    drawn = {one.label.casefold() for own in marks.values() for one in own if not one.is_tag}
    tags = {
        cell: {one.label.casefold() for one in own if one.is_tag} - {*drawn, *settled}
        for cell, own in marks.items()
    }
    names = {name for own in tags.values() for name in own}
    verdicts = {name for name in names if drawn and _is_verdict(name, drawn)}
    strange = {name for name in names - verdicts if not means_defect(name)}
    if strange and (drawn or {*map(letters, strange)} <= {*ANSWERS}):
        _question(root, sorted(strange), all(own & strange for own in tags.values()))
    bare = {
        cell for cell, own in marks.items() if all(one.label.casefold() in verdicts for one in own)
    }
    faulty = {name for name in verdicts if _says_faulty(name, tags, bare)}
    undrawn = [cell for cell in marks if cell in bare and tags[cell] & faulty]
    if verdicts:
        log.info("%s: the shapes give the classes, and not %s", root, listing(sorted(verdicts)))
    if undrawn:
        log.warning(
            "%s: %d image(s) are tagged %s like those with a fault, have none drawn, and are left "
            "out (%s); draw their faults",
            *(root, len(undrawn), listing(sorted(faulty)), listing([c.name for c in undrawn], 3)),
        )
    return Tags(verdicts, undrawn)


def warn_of_unmarked(root: Path, marks: Marks, declared: Sequence[str]) -> None:
    """Name the classes that are listed and never marked, as a filter on an export leaves them."""
    marked = {one.label.casefold() for own in marks.values() for one in own}
    if marked and (unmarked := [f"'{one}'" for one in declared if one.casefold() not in marked]):
        log.warning(
            "%s: class %s is listed and has no marks, so a cell with only that fault counts as "
            "sound; if there are such cells, export their marks too",
            *(root, listing(unmarked)),
        )


def warn_of_rectangles(root: Path, marks: Marks) -> None:
    """Name the classes whose outlines are mostly boxes, which converters write as polygons."""
    exact = [one for own in marks.values() for one in own if not one.is_box]
    outlines = Counter(one.label for one in exact if role_of(one.label) not in (BUSBAR, FINGER))
    rectangles = Counter(one.label for one in exact if one.is_rectangle)
    for name, count in outlines.items():
        if rectangles[name] >= max(MIN_RECTANGLES, count / 2):
            log.warning(
                "%s: %d of the %d polygons or masks of '%s' are upright rectangles, and all their "
                "pixels are learnt as the fault; if they are only boxes, set 'data.boxes=[%s]'",
                *(root, rectangles[name], count, name, name),
            )


def _is_verdict(tag: str, drawn: Collection[str]) -> bool:
    denies_a_class = any(sound_among([tag, name]) == tag for name in drawn)
    return letters(tag) in ANSWERS or _means_any_fault(tag) or denies_a_class


def _means_any_fault(tag: str) -> bool:
    return means_sound(f"not {tag}")


def _says_faulty(name: str, tags: Mapping[Path, set[str]], bare: set[Path]) -> bool:
    """Whether a tag says so in words, or is given to most cells with shapes and few without."""
    given = {cell for cell, own in tags.items() if name in own}
    return _means_any_fault(name) or 2 * len(given & bare) < min(len(given), len(bare))


def _question(root: Path, tags: Sequence[str], is_on_every_cell: bool) -> None:
    about = f"{root}: the tags {listing([repr(tag) for tag in tags])} are read as faults"
    way_out = (
        "name the one that means sound with data.sound=NAME, or those that say nothing of faults "
        f"with '+data.merge.background=[{','.join(tags)}]'"
    )
    if is_on_every_cell:
        raise InputError(f"{about}, which leaves no sound cell; {way_out}")
    log.warning("%s of the whole cell; if they are not, %s", about, way_out)
