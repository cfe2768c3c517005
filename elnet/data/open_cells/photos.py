"""The openly licensed photos that are learnt from, and their cells. NOTICE has their terms."""

from pathlib import Path

import numpy as np

from elnet.features.busbars import find_busbars
from elnet.geometry.find_modules import find_module
from elnet.io.images.pixels import resize, to_unit_range
from elnet.maps.verdict import SCALE

_STEP, _CROPPED = "load-series/images/{}_{:02d}.jpg", "cropped-modules/image_{}.jpg"

# Modules that are taken to have no crack.
SOUND = ("photos/A1 DH 2000hrs.jpg", "photos/A7 TC600 final.jpg", "photos/MMEL1.JPG")
# A module before loading and under load. The cells that did not change are sound.
TESTED = {
    _CROPPED.format(before): _CROPPED.format(under)
    for before, under in (
        *((0, 33), (153, 186), (204, 251), (255, 288)),
        *((310, 321), (343, 376), (398, 423), (448, 459)),
    )
} | {_STEP.format("M691", 0): _STEP.format("M691", 13)}
# A sound module, and later photos of it that are sharp enough to show each new crack.
CRACKED = {
    _STEP.format(module, 0): tuple(_STEP.format(module, step) for step in steps)
    for module, steps in (("M404", (7, 14, 27)), ("M408", (9, 12, 18)))
}
# Modules from the field, and the cells of each that a model took for damaged or doubtful by eye,
# counted from 0 row by row. The rest are sound.
LOOKED_AT = {
    _CROPPED.format(number): {int(cell) for cell in cells.split()}
    for number, cells in {
        598: "0 13 20 23 31 34 36 37",
        610: "6 7 11 13 19 22 24 27 28 31 33 34 35 37 41 46",
        635: "4 8 10 11 21 30 34 38 41 47 48 50 52",
        675: "9 14 15 16 21 22 23 25 26 27 28 31 32 34 37 39 40 43 45 51",
        682: "16 23 27 28 30 31 34 35 36 43",
        696: "0 4 6 12 13 15 16 17 18 22 24 25 26 27 28 33 34 36 39 40 41 42 43 45 46 47 49 50 52 "
        "55 56 58 59 61 67",
        708: "0 1 2 4 8 10 11 12 15 16 17 18 20 23 24 26 28 29 30 31 33 34 35 36 40 41 42 43 44 45 "
        "48 49 50 52 53 54 55 56 57 58 59 60 61 62 63 66 67 70",
    }.items()
}
# Modules in pieces. Their dark areas are neither corrosion nor failed ribbons.
SHATTERED = tuple(_CROPPED.format(number) for number in (501, 521, 554))

PHOTOS = (
    *SOUND,
    *LOOKED_AT,
    *(photo for pair in TESTED.items() for photo in pair),
    *(photo for baseline, later in CRACKED.items() for photo in (baseline, *later)),
    *SHATTERED,
)


def cells_of(photo: Path) -> list[np.ndarray]:
    """Return a module's cells in 0..1, at the maps' scale and with their busbars level."""
    cells = [resize(to_unit_range(cell), SCALE) for row in find_module(photo).cells for cell in row]
    is_level = find_busbars(np.mean(cells, axis=0)).horizontal
    return [cell if is_level else np.ascontiguousarray(cell.T) for cell in cells]
