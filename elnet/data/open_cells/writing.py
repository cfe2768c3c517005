"""The open photos as files: a picture of each cell, and what is known of its pixels."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from elnet.data.open_cells import labelling
from elnet.data.open_cells.changes import is_unchanged, light_left, new_cracks
from elnet.data.open_cells.grain import grain_of, with_real_grain
from elnet.data.open_cells.labelling import LabelledCell
from elnet.data.open_cells.photos import CRACKED, LOOKED_AT, SHATTERED, SOUND, TESTED, cells_of
from elnet.io.annotations.marks import Fault
from elnet.io.annotations.shapes import Shape
from elnet.io.images.pixels import read_pixels, write_image
from elnet.maps.classes import CLASSES
from elnet.maps.truth import MARKED, UNKNOWN
from elnet.maps.verdict import DAMAGED_PIXELS, SCALE
from elnet.processes.console import progress
from elnet.processes.parallel import one_blas_thread

IMAGES, TRUTHS = "images", "truths"
# Each real crack is also laid over this many other cells.
TRANSPLANTS = 3


def write_open_cells(folder: Path, root: Path, regrained: int, seed: int) -> None:
    """Write ``images/<kind>/`` and ``truths/<kind>/``, with so many ``regrained`` cells."""
    with one_blas_thread():
        cells = _cells(root, regrained, np.random.default_rng(seed))
        for number, (kind, cell) in enumerate(cells):
            name = f"{kind}/cell{number + 1:06d}.png"
            write_image(folder / IMAGES / name, np.rint(255 * cell.image.clip(0, 1)).astype("u1"))
            # The planes lie one below the other, as they overlap and have states of their own.
            write_image(folder / TRUTHS / name, np.vstack(list(cell.truth.transpose(2, 0, 1))))


def read_truth(path: Path, shape: Shape) -> list[Fault]:
    """Return the marks of a file that `write_open_cells` wrote."""
    planes = read_pixels(path).reshape(len(CLASSES), *shape)
    marks = (
        mark
        for name, plane in zip(CLASSES, planes, strict=True)
        for mark in (Fault(name, plane == MARKED), Fault(name, plane == UNKNOWN, "doubt"))
    )
    return [mark for mark in marks if mark.mask.any()]


def _cells(
    root: Path, regrained: int, random: np.random.Generator
) -> Iterator[tuple[str, LabelledCell]]:
    sound = [labelling.sound(cell) for cell in _sound_cells(root)]
    yield from (("sound", cell) for cell in sound)
    grains = [grain_of(cell.image) for cell in sound]
    for _ in progress(range(regrained), "Simulating cells with real grain"):
        sound.append(with_real_grain(grains[random.integers(len(grains))], random))
        yield "real_grain", sound[-1]
    for photo in SHATTERED:
        yield from (("shattered", labelling.shattered(cell)) for cell in cells_of(root / photo))
    whole = [cell for cell in sound if cell.image.shape == (SCALE, SCALE)]
    for cell, left, baseline in _cracked_cells(root):
        yield "cracked", labelling.cracked(cell, left, baseline)
        for other in random.integers(len(whole), size=TRANSPLANTS):
            yield "real_cracks", labelling.with_real_cracks(whole[other], left, baseline, random)


def _sound_cells(root: Path) -> Iterator[np.ndarray]:
    for photo in SOUND:
        yield from cells_of(root / photo)
    for photo, damaged in LOOKED_AT.items():
        yield from (cell for at, cell in enumerate(cells_of(root / photo)) if at not in damaged)
    for before, under in TESTED.items():
        for baseline, cell in zip(cells_of(root / before), cells_of(root / under), strict=True):
            if is_unchanged(light_left(cell, baseline), baseline):
                yield baseline
    yield from cells_of(root / next(iter(CRACKED)))


def _cracked_cells(root: Path) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each cell with new cracks, the share of its light that is left, and its baseline."""
    for before, later in CRACKED.items():
        baselines = cells_of(root / before)
        for photo in later:
            for baseline, cell in zip(baselines, cells_of(root / photo), strict=True):
                left = light_left(cell, baseline)
                if np.count_nonzero(new_cracks(left, baseline)[0]) >= DAMAGED_PIXELS:
                    yield cell, left, baseline
