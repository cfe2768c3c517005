"""``elnet cells``: photos to rectified modules and cell images."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from elnet.errors import InputError
from elnet.geometry.lens import Lens
from elnet.geometry.locate import Hints
from elnet.geometry.module import Module, find_in_file
from elnet.geometry.sensor import Sensor
from elnet.inspection.batch import Batch, Record, run_batch
from elnet.io.files import write_bytes
from elnet.io.images import write_image
from elnet.io.paths import collect_images
from elnet.reports.overlay import draw_grid
from elnet.reports.pictures import jpeg

CORNER_COLUMNS = [f"{axis}{corner}" for corner in range(4) for axis in "xy"]


@dataclass(frozen=True)
class Cutting:
    """The job of finding a photo's module and writing its images."""

    hints: Hints = field(default_factory=Hints)
    sensor: Sensor = field(default_factory=Sensor)

    @property
    def options(self) -> dict[str, Any]:
        frames = {name: path and str(path.resolve()) for name, path in vars(self.sensor).items()}
        return {"command": "cells", **asdict(self.hints), **frames}

    @property
    def cell_columns(self) -> list[str]:
        return ["image", "row", "col", "cell", *CORNER_COLUMNS]

    def __call__(self, photo: Path, folder: Path) -> Record:
        module = self.find(photo)
        suffix = ".tif" if module.photo.dtype.kind == "f" else ".png"
        write_image(folder / f"module{suffix}", module.rectified)
        return self.write(module, folder)

    def find(self, photo: Path) -> Module:
        """Read, correct and divide a photo."""
        return find_in_file(photo, self.hints, self.sensor)

    def write(self, module: Module, folder: Path) -> Record:
        """Write the overlay and the cells, and describe them."""
        overlay = draw_grid(module.photo, module.grid, bool(module.warnings))
        write_bytes(folder / "overlay.jpg", jpeg(overlay))
        suffix = ".tif" if module.photo.dtype.kind == "f" else ".png"
        corners = module.corners.reshape(module.rows, module.cols, 8).round(2)
        cells = []
        for row, col in np.ndindex(module.rows, module.cols):
            path = folder / "cells" / f"{folder.name}_r{row + 1:02d}_c{col + 1:02d}{suffix}"
            write_image(path, module.cells[row, col])
            place = {"row": row + 1, "col": col + 1, "cell": _in_batch(path, folder)}
            cells.append(place | dict(zip(CORNER_COLUMNS, corners[row, col].tolist(), strict=True)))
        summary = {
            "status": module.status,
            "rows": module.rows,
            "cols": module.cols,
            "message": "; ".join(module.warnings),
            "sharpness": round(module.sharpness, 3),
            "cell_width": module.grid.cell_size[0],
            "cell_height": module.grid.cell_size[1],
            **{name: round(value, 5) for name, value in asdict(module.lens).items()},
            "overlay": _in_batch(folder / "overlay.jpg", folder),
        }
        return Record(summary, cells)


def cut_cells(
    photos: Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    hints: Hints | None = None,
    sensor: Sensor | None = None,
    workers: int | None = None,
    ray: str | None = None,
    overwrite: bool = False,
) -> Batch:
    """Cut many photos into cells, and write the images and tables under ``output``.

    Calling again carries on where an interrupted call stopped, and adds new photos. A photo that
    cannot be used gets the status ``failed``, and the others go on.

    Args:
        photos: files, folders or globs.
        output: the folder for the results.
        hints: what is known about every photo's module.
        sensor: a dark frame and a flat field.
        workers: how many processes; by default one per core.
        ray: the address of a Ray cluster to work on instead, or ``auto``.
        overwrite: discard what ``output`` holds, instead of adding to it.
    """
    job = Cutting(hints or Hints(), sensor or Sensor())
    job.sensor.check()
    folder = Path(output)
    return run_batch(collect_images(photos, folder), folder, job, workers, overwrite, ray)


def typical_lens(batch: Batch) -> Lens:
    """Return the middle one of the lenses estimated from a batch's good photos."""
    good = batch.modules[batch.modules["status"] == "ok"]
    if good.empty:
        raise InputError(f"{batch.folder}: no photo is ok, so no lens was saved; add a good one")
    # k1 and k2 trade off against each other, so the median is taken of their joint effect.
    order = np.argsort((good["k1"] + good["k2"] / 2).to_numpy())
    return Lens(*map(float, good[list(asdict(Lens()))].iloc[order[len(order) // 2]]))


def _in_batch(path: Path, folder: Path) -> str:
    return path.relative_to(folder.parents[1]).as_posix()
