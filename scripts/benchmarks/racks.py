"""How often every module is found in seeded synthetic scenes of racks and rows.

    python scripts/benchmarks/racks.py DATA
    python scripts/benchmarks/racks.py

With DATA, racks are composed from the real modules in its ``cropped-modules/``, ``load-series/``
and ``photos/``, and the first of those is scored too. Without, modules are drawn from ELPV cells.
Keep the seeds from 200 to 399 for the published figures. All others are for development.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from elnet import InputError, find_module, find_modules
from elnet.geometry.module import Module
from elnet.io.paths import images_in
from elnet.processes.parallel import in_parallel
from elnet.simulation.modules.panel import Panel
from elnet.simulation.scenes.racks import RackScene, drawn_modules, random_rack, real_module, scaled

# Files of modules, by the folder that they are from and their grid.
Kinds = list[list[Path]]

CELL_SIDE = 150
# A found module is no invention if its middle is in a true one, and it has about that size.
LIKE_AREA = 1.5


@dataclass(frozen=True)
class Outcome:
    """What went wrong in a scene, and whether the modules that its frame cuts were counted."""

    seed: int
    whole: int
    missed: int
    invented: int
    wrong_and_ok: int
    warned: int
    is_counted: bool


def take_out(photo: Path) -> tuple[tuple[int, int], str, Panel | None]:
    """Return a real photo's grid, its status, and its module."""
    try:
        module = find_module(photo)
    except InputError:
        return (0, 0), "failed", None
    return (module.rows, module.cols), module.status, scaled(real_module(module), CELL_SIDE)


def collect_modules(data: Path, scratch: Path) -> Kinds:
    """Score the cropped modules. Those of all folders that are ok are kept in ``scratch``."""
    known = pd.read_csv(data / "cropped-modules/grids.csv", index_col="image")
    photos = [data / "cropped-modules" / name for name in known.index]
    photos += images_in(data / "load-series/images") + images_in(data / "photos")
    kinds, counts = defaultdict(list), Counter[tuple[bool, str]]()
    taken = in_parallel(take_out, photos, min_per_worker=1)
    for photo, (grid, status, panel) in zip(photos, taken, strict=True):
        is_right = sorted(grid) == [6, 10]
        if photo.name in known.index:
            is_right = grid == tuple(known.loc[photo.name])
            counts[is_right, status] += 1
        if panel and is_right and status == "ok":
            np.savez(file := scratch / f"{photo.stem}.npz", **vars(panel))
            kinds[photo.parent, grid].append(file)
    right, warned = counts[True, "ok"] + counts[True, "warning"], counts[True, "warning"]
    print(f"cropped modules: {right} of {len(known)} right, {warned} of them with a warning")
    print(f"cropped modules, wrong and ok: {counts[False, 'ok']}")
    return list(kinds.values())


def compose(kinds: Kinds, seed: int) -> RackScene:
    """Make a scene whose modules are of one kind. A kind is as likely as it has modules."""
    if not kinds:
        return random_rack(drawn_modules(seed), seed)
    odds = np.array([len(kind) for kind in kinds])
    files = kinds[np.random.default_rng(seed).choice(len(kinds), p=odds / odds.sum())]

    def make(side: int, random: np.random.Generator) -> Panel:
        return scaled(Panel(**np.load(files[random.integers(len(files))])), side)

    return random_rack(make, seed)


def is_where(module: Module, corners: np.ndarray) -> bool:
    """Whether a found module stands where a true one does, whatever its grid."""
    found, true = module.corners.reshape(-1, 2), corners.reshape(-1, 2)
    is_inside = (np.abs(found.mean(axis=0) - true.mean(axis=0)) < np.ptp(true, axis=0) / 2).all()
    ratio = np.ptp(found, axis=0).prod() / np.ptp(true, axis=0).prod()
    return bool(is_inside and 1 / LIKE_AREA <= ratio <= LIKE_AREA)


def judge(scene: RackScene, seed: int) -> Outcome:
    """Look for a scene's modules, with no hints."""
    try:
        found = find_modules(scene.pixels)
    except InputError:
        found = []
    allowed = scene.whole + scene.borderline
    right = [one for one in found if scene.shows(one, allowed)]
    wrong = [one for one in found if not scene.shows(one, allowed)]
    counted = int(found[0].notes[0].split()[0]) if found and found[0].notes else 0
    return Outcome(
        seed=seed,
        whole=len(scene.whole),
        missed=sum(not any(scene.shows(one, [true]) for one in right) for true in scene.whole),
        invented=sum(not any(is_where(one, true) for true in allowed) for one in wrong),
        wrong_and_ok=sum(one.status == "ok" for one in wrong),
        warned=sum(one.status != "ok" for one in right),
        is_counted=counted + len(found) == len(allowed) + len(scene.cut),
    )


def try_scene(kinds: Kinds, seed: int) -> Outcome:
    """Compose a scene and judge it."""
    return judge(compose(kinds, seed), seed)


def main() -> None:
    """Print the figures, and the seeds that went wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--first", type=int, default=200)
    parser.add_argument("--count", type=int, default=200)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with tempfile.TemporaryDirectory() as scratch:
        kinds = collect_modules(options.data, Path(scratch)) if options.data else []
        table = pd.DataFrame(in_parallel(partial(try_scene, kinds), seeds, min_per_worker=1))
    print(f"scenes with every whole module right: {sum(table['missed'] == 0)} of {len(table)}")
    whole, missed, warned = table[["whole", "missed", "warned"]].sum()
    print(f"whole modules right: {whole - missed} of {whole}, {warned} with a warning")
    print(f"scenes in which the cut modules are counted right: {table['is_counted'].sum()}")
    for fault in ("missed", "invented", "wrong_and_ok"):
        print(f"{fault}: {table[fault].sum()}, in {table['seed'][table[fault] > 0].tolist()}")


if __name__ == "__main__":
    main()
