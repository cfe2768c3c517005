"""A photo in, its modules out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import cv2
import numpy as np

from elnet.errors import InputError
from elnet.geometry.camera.photo_quality import MAX_SATURATION, Quality, is_overexposed
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.grid.cut_by_frame import Framing
from elnet.geometry.grid.locate import Hints
from elnet.geometry.grid.one_module import Attempt
from elnet.geometry.module import Module
from elnet.geometry.plane.lit_area import NoModuleError
from elnet.geometry.racks.all_modules import Sighting, sight_modules
from elnet.io.images.arrays import Picture, as_pixels
from elnet.io.images.pixels import about_pages
from elnet.processes.memory import reuse_freed_memory
from elnet.processes.parallel import one_blas_thread

Photo = str | PathLike[str] | Picture

OVERRIDE = "check the overlay, and give --rows, --cols or --corners if it is wrong"
FRAMING_WARNINGS = {
    Framing.CUT: "the module is cut off by the frame; retake it with a margin",
    Framing.MAY_GO_ON: (
        "the module reaches the frame and may go on beyond it; retake it with a margin"
    ),
}
# Perspective makes one of two like modules look this much smaller.
LIKE_AREA = 0.6


def find_modules(photo: Photo, hints: Hints | None = None) -> list[Module]:
    """Find every whole module in an EL photo, each with its own plane, rows and columns.

    Modules that the frame cuts are counted in each one's ``notes`` and left out, unless there is
    no whole one. Follows Karimi et al. (doi:10.1109/JPHOTOV.2019.2920732) for the outline and the
    lens, and Mantel et al. (doi:10.1117/12.2528440) for the borders.

    Args:
        photo: an image file, or an image as OpenCV, Pillow or imageio give it.
        hints: whatever is known already. Rows and columns hold for each module; corners pick one.

    Returns:
        At least one module, in reading order.

    Raises:
        InputError: the file cannot be read, or shows no module.
    """
    if isinstance(photo, str | PathLike):
        return find_in_file(Path(photo), hints or Hints(), Sensor())
    pixels = as_pixels(photo)
    return _find(pixels, pixels, hints or Hints(), "the photo")


def find_module(photo: Photo, hints: Hints | None = None) -> Module:
    """Like `find_modules`, but return the main one: of the largest, that nearest the middle."""
    return main_module(find_modules(photo, hints))


def main_module(modules: Sequence[Module]) -> Module:
    """Pick the module that a photo was aimed at. If there are others, a note says so."""
    if len(modules) == 1:
        return modules[0]
    areas = [cv2.contourArea(module.grid.outline.astype(np.float32)) for module in modules]
    large = [one for one, area in zip(modules, areas, strict=True) if area > LIKE_AREA * max(areas)]
    middle = np.array(modules[0].photo.shape[::-1]) / 2
    main = min(large, key=lambda one: float(np.hypot(*one.corners.mean(axis=(0, 1, 2)) - middle)))
    taken = f"of {len(modules)} modules, number {main.number} was taken"
    return replace(main, notes=(taken, *main.notes))


def find_in_file(photo: Path, hints: Hints, sensor: Sensor) -> list[Module]:
    """Read, correct and divide a photo."""
    pixels, raw = sensor.read(photo)
    if sensor.sequence or not (pages := about_pages(photo)):
        return _find(pixels, raw, hints, str(photo))
    warning = f"{pages}: to combine them, give --sequence on, or on,off, or off,on"
    try:
        modules = _find(pixels, raw, hints, str(photo))
    except InputError as error:
        raise InputError(f"{photo}: no module found; {warning}") from error
    return [replace(module, warnings=(warning, *module.warnings)) for module in modules]


def _find(pixels: np.ndarray, raw: np.ndarray, hints: Hints, name: str) -> list[Module]:
    reuse_freed_memory()
    try:
        with one_blas_thread():
            sighting = sight_modules(pixels, hints)
    except NoModuleError as error:
        if is_overexposed(raw):
            raise InputError(
                f"{name}: no module found, as the photo is overexposed; shorten the exposure"
            ) from error
        raise InputError(
            f"{name}: no module found, as {error}; if there is, give --corners, --rows and --cols"
        ) from error
    notes = (f"{sighting.cut} module(s) cut by the frame were left out",) if sighting.cut else ()
    modules = []
    for number, one in enumerate(_in_reading_order(sighting.modules), start=1):
        quality = Quality.of(one.located, pixels, raw)
        modules.append(
            Module(
                pixels,
                one.grid,
                quality.sharpness,
                tuple(_warnings(one, quality, sighting)),
                one.located.lit.background,
                quality.noise,
                quality.saturation,
                number,
                notes,
                is_certain=one.is_regular
                and one.framing is not Framing.CUT
                and not quality.is_blank,
                is_blank=quality.is_blank,
            )
        )
    return modules


def _warnings(one: Attempt, quality: Quality, sighting: Sighting) -> Iterator[str]:
    """Lead with what is wrong with the photo, since doubts about its grid may follow from that."""
    yield from quality.faults()
    if one.doubts:
        is_washed_out = quality.saturation > MAX_SATURATION
        yield f"{'the grid is uncertain' if is_washed_out else ', '.join(one.doubts)}: {OVERRIDE}"
    if one.framing in FRAMING_WARNINGS:
        yield FRAMING_WARNINGS[one.framing]
    if one.dark_strings:
        yield f"{one.dark_strings} dark string(s) at the edge were added to the grid by inference"
    if sighting.unknown:
        yield (
            f"{sighting.unknown} other lit area(s) as large as a module showed no grid: "
            "check the overlay, and give --corners for each"
        )


def _in_reading_order(modules: list[Attempt]) -> list[Attempt]:
    """Sort into rows from the top, then from the left, as the first one's plane has them."""
    plane = modules[0].grid.plane
    placed = [(plane.to_plane(one.grid.outline), one) for one in modules]
    placed.sort(key=lambda pair: pair[0][:, 1].mean())
    ordered: list[Attempt] = []
    while placed:
        bottom = placed[0][0][:, 1].max()
        row = [pair for pair in placed if pair[0][:, 1].mean() <= bottom]
        ordered += [one for _, one in sorted(row, key=lambda pair: pair[0][:, 0].mean())]
        placed = placed[len(row) :]
    return ordered
