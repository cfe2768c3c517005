"""``elnet simulate``: a folder of simulated cells and photos, with their truth."""

import shutil
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path

import pandas as pd

from elnet.errors import InputError
from elnet.io.files import read_json, refuse_existing, set_aside, write_json, writing
from elnet.io.images.pixels import write_image
from elnet.io.locks import locked
from elnet.io.tables.table import write_table
from elnet.processes.console import progress
from elnet.processes.parallel import in_parallel
from elnet.simulation.scenes.marked_cells import write_cells
from elnet.simulation.scenes.module_photos import simulate_module
from elnet.version import __version__

FORMAT_VERSION = 1
RECORD, CELLS, PHOTOS, TRUTH = "simulation.json", "cells", "photos", "truth.csv"
RESULTS = (RECORD, CELLS, PHOTOS, TRUTH)
UNFINISHED = ".simulating"
DEFAULT_CELLS, DEFAULT_MODULES = 500, 10
# Each is tens of gigabytes, so more is likely a slip of the finger.
MAX_CELLS, MAX_MODULES = 500_000, 20_000


@dataclass(frozen=True)
class Simulation:
    """What `simulate` wrote.

    Attributes:
        cells: the number of cells in ``folder / "cells"``.
        truth: a row for each photo, as in ``truth.csv``.
    """

    folder: Path
    cells: int
    truth: pd.DataFrame


def simulate(
    output: str | PathLike[str],
    *,
    cells: int | None = None,
    modules: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    overwrite: bool = False,
) -> Simulation:
    """Write simulated cells with their masks, and photos of modules with their true loss.

    Args:
        output: the folder. It gets ``cells/``, which ``data=marked`` reads, and ``photos/`` with
            ``truth.csv``. They appear once everything has been simulated.
        cells: how many cells. If neither count is given, 500 cells and 10 modules are written.
        modules: how many photos of modules.
        seed: the same seed gives the same files, with any number of workers.
        workers: processes; by default one per core.
        overwrite: replace an earlier simulation in the folder.
    """
    if cells is None and modules is None:
        cells, modules = DEFAULT_CELLS, DEFAULT_MODULES
    cells = _whole("--cells", cells or 0, MAX_CELLS)
    modules = _whole("--modules", modules or 0, MAX_MODULES)
    seed = _whole("--seed", seed, 2**32 - 1)
    if not cells + modules:
        raise InputError("--cells and --modules: nothing to simulate; make one of them 1 or more")
    folder = Path(output)
    scratch = folder / UNFINISHED
    with locked(folder):
        earlier = _earlier_results(folder, overwrite)
        shutil.rmtree(scratch, ignore_errors=True)  # A run that was killed leaves it.
        try:
            if cells:
                write_cells(scratch / CELLS, cells, seed, workers)
            truth = _write_photos(scratch, modules, seed, workers)
            record = {"elnet": __version__, "seed": seed, "cells": cells, "modules": modules}
            write_json(scratch / RECORD, {"format_version": FORMAT_VERSION, **record})
            with set_aside(earlier), writing(folder):
                for path in filter(Path.exists, (scratch / name for name in RESULTS)):
                    path.rename(folder / path.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return Simulation(folder, cells, truth)


def _whole(option: str, value: object, most: int) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) <= most:
        raise InputError(f"{option} {value}: out of range; give a whole number from 0 to {most}")
    return int(value)


def _earlier_results(folder: Path, overwrite: bool) -> list[Path]:
    """Return what is to be replaced. A user's own ``photos`` or ``cells`` never are."""
    present = [folder / name for name in RESULTS if (folder / name).exists()]
    if not present:
        return []
    own: set[str] = set()
    if (folder / RECORD).exists():
        record = read_json(folder / RECORD, "the record of a simulation", FORMAT_VERSION)
        own = {RECORD, *[CELLS] * bool(record.get("cells"))}
        own |= {PHOTOS, TRUTH} if record.get("modules") else set()
    for path in present:
        if path.name not in own:
            raise InputError(f"{path}: exists, and was not simulated; choose another output")
    refuse_existing(folder, overwrite)
    return present


def _write_photos(folder: Path, count: int, seed: int, workers: int | None) -> pd.DataFrame:
    write = partial(_write_photo, folder, seed)
    rows = in_parallel(write, range(count), workers, min_per_worker=3)
    truth = pd.DataFrame(list(progress(rows, "Simulating modules", count)))
    if count:
        write_table(folder / TRUTH, truth)
    return truth


def _write_photo(folder: Path, seed: int, number: int) -> dict[str, object]:
    photo = simulate_module(number, series=seed)
    image = f"{PHOTOS}/module{number + 1:05d}.png"
    write_image(folder / image, photo.pixels)
    return {
        "image": image,
        "rows": photo.rows,
        "cols": photo.cols,
        "loss_percent": round(photo.loss_percent, 2),
        # As ``--current`` and ``--response`` take them.
        "current": f"{100 * photo.current:g}%",
        "response": photo.response,
        "faults": "|".join(photo.faults),
    }
