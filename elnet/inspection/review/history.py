"""What each change replaced, kept on disk so that it can be undone after a restart."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from elnet.assessment.defects import Kinds
from elnet.assessment.drawings import CORRECTIONS, Drawing
from elnet.inspection.store.given_grids import GivenGrid
from elnet.io.files import DamagedError, read_json, write_json, writing

HISTORY, HISTORY_FORMAT = f"{CORRECTIONS}/history", 1
MAX_STEPS = 500


@dataclass(frozen=True)
class Step:
    """One change. It is written before the change is, so that none is ever made without it.

    Attributes:
        what: the change in words.
        digest: that of the photo.
        key: the `module_key`, for a change to cells.
        labels: those that the changed cells had, by position; None for a cell that had none.
        drawings: likewise.
        grid: the photo's before, for a change of its grid.
    """

    what: str
    digest: str | None
    key: str = ""
    labels: dict[int, Kinds | None] = field(default_factory=dict)
    drawings: dict[int, Drawing | None] = field(default_factory=dict)
    grid: GivenGrid | None = None


def remember(folder: Path, step: Step) -> None:
    """Add a step, and drop the oldest beyond `MAX_STEPS`."""
    files = _files(folder)
    number = int(files[0].stem) + 1 if files else 1
    content = {"format_version": HISTORY_FORMAT, **asdict(step)}
    write_json(folder / HISTORY / f"{number:09}.json", content, indent=None)
    for file in files[MAX_STEPS - 1 :]:
        forget(file)


def steps(folder: Path) -> Iterator[tuple[Path, Step]]:
    """Yield each step with its file, the latest first."""
    for file in _files(folder):
        with suppress(DamagedError, KeyError, TypeError, ValueError):  # As after a power cut.
            if file.exists():
                yield file, _read(file)


def forget(file: Path) -> None:
    """Delete a step."""
    with writing(file):
        file.unlink(missing_ok=True)


def _files(folder: Path) -> list[Path]:
    files = (folder / HISTORY).glob(f"{'[0-9]' * 9}.json")
    return sorted(files, key=lambda file: file.name, reverse=True)


def _read(file: Path) -> Step:
    kept = read_json(file, "a change", HISTORY_FORMAT)
    return Step(
        kept["what"],
        kept["digest"],
        kept["key"],
        {int(i): None if kinds is None else tuple(kinds) for i, kinds in kept["labels"].items()},
        {int(i): one and Drawing.of(one) for i, one in kept["drawings"].items()},
        kept["grid"] and GivenGrid.of(kept["grid"]),
    )
