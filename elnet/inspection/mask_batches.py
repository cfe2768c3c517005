"""What ``segment`` and ``regions`` share: a mask for each cell, and going on past bad files."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeVar

from elnet.errors import InputError
from elnet.inspection.store.batch import unique_names
from elnet.io.files import refuse_existing
from elnet.io.locks import locked
from elnet.io.paths import collect_images
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel

log = logging.getLogger(__name__)

T = TypeVar("T")

CELLS_PER_WORKER = 100


@contextmanager
def masks_for(
    cells: Sequence[str | PathLike[str]], folder: Path, tables: Sequence[str], overwrite: bool
) -> Iterator[dict[Path, Path]]:
    """Hold ``folder`` for these ``tables``, and give each cell the path of its mask."""
    paths = collect_images(cells, folder)
    masks = [folder / "masks" / f"{name}.png" for name in _mask_names(paths)]
    if clashes := {path.resolve() for path in paths} & {mask.resolve() for mask in masks}:
        raise InputError(f"{min(clashes)}: its mask would replace it; choose another output")
    with locked(folder):
        for place in (*map(folder.joinpath, tables), *masks):
            refuse_existing(place, overwrite)
        yield dict(zip(paths, masks, strict=True))


def for_each(
    work: Callable[[Path, Path], T], masks: dict[Path, Path], workers: int | None
) -> tuple[list[T], tuple[Path, ...]]:
    """Return what ``work`` makes of each cell and its mask's path, and the cells that failed."""
    items = list(masks.items())
    done = in_parallel(partial(_tried, work), items, workers, min_per_worker=CELLS_PER_WORKER)
    results, failed = [], []
    for path, result in zip(masks, progress(done, "Cells", len(items)), strict=True):
        if isinstance(result, InputError):
            log.error("%s", result)
            failed.append(path)
        else:
            results.append(result)
    return results, tuple(failed)


def _tried(work: Callable[[Path, Path], T], item: tuple[Path, Path]) -> T | InputError:
    try:
        return work(*item)
    except InputError as error:
        return error


def _mask_names(paths: Sequence[Path]) -> list[str]:
    """Name each cell's mask exactly after it, unless two would clash."""
    uses = Counter(path.stem.casefold() for path in paths)
    pairs = zip(paths, unique_names(paths), strict=True)
    return [path.stem if uses[path.stem.casefold()] == 1 else name for path, name in pairs]
