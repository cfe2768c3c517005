"""``elnet cells``: photos to rectified modules and cell images."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from elnet.errors import InputError
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.find_modules import find_in_file
from elnet.geometry.grid.locate import Hints
from elnet.geometry.module import Module
from elnet.geometry.plane.lens import Lens
from elnet.inspection.store.batch import Batch, Call, run_batch, write_cells, write_modules
from elnet.inspection.store.folder import Manifest, read_records
from elnet.inspection.store.given_grids import GivenGrid
from elnet.inspection.store.records import Record, module_folder, photo_name
from elnet.io.files import write_bytes, write_into_draft
from elnet.io.images.pixels import encode_image, write_image
from elnet.io.locks import locked
from elnet.io.paths import collect_images
from elnet.io.tables.table import as_csv
from elnet.reports.pictures.display import jpeg
from elnet.reports.pictures.grid_overlay import draw_grids
from elnet.reports.site.cell_data import Row

OVERLAY = "overlay.jpg"
CORNER_COLUMNS = [f"{axis}{corner}" for corner in range(4) for axis in "xy"]
CELL_COLUMNS = ["image", "row", "col", "cell", *CORNER_COLUMNS, "number"]


@dataclass(frozen=True)
class Cutting:
    """The job of finding a photo's modules and writing their images."""

    hints: Hints = field(default_factory=Hints)
    sensor: Sensor = field(default_factory=Sensor)

    @property
    def manifest(self) -> Manifest:
        sensor = {
            name: str(value.resolve()) if isinstance(value, Path) else value
            for name, value in vars(self.sensor).items()
        }
        lens = self.hints.lens and asdict(self.hints.lens)
        return Manifest({"command": "cells", "lens": lens, **sensor}, CELL_COLUMNS)

    def __call__(self, photo: Path, folder: Path, grid: GivenGrid) -> list[Record]:
        records = []
        for module, own in self.find(photo, folder, grid):
            write_image(own / f"module{_suffix(module)}", module.rectified)
            records.append(self.write(module, own))
        return records

    def find(self, photo: Path, folder: Path, grid: GivenGrid) -> list[tuple[Module, Path]]:
        """Divide a photo and write its overlay. Returns each module with a folder for its files."""
        modules = find_in_file(photo, grid.applied_to(self.hints), self.sensor)
        if grid.number:
            modules = [replace(modules[0], number=grid.number)]
        write_bytes(folder / OVERLAY, jpeg(draw_grids(modules)))
        return [(one, module_folder(folder, one.number, len(modules))) for one in modules]

    def write(self, module: Module, folder: Path) -> Record:
        """Write a module's cells, and describe them."""
        return with_cell_files(describe(module), module, folder)


def describe(module: Module) -> Record:
    """Return a module's rows of the tables, with None in the columns that name files."""
    corners = module.corners.reshape(module.rows, module.cols, 8).round(2)
    cells = []
    for row, col in np.ndindex(module.rows, module.cols):
        place = {"row": row + 1, "col": col + 1, "cell": None, "number": module.number}
        cells.append(place | dict(zip(CORNER_COLUMNS, corners[row, col].tolist(), strict=True)))
    summary = {
        "status": module.status,
        "rows": module.rows,
        "cols": module.cols,
        "message": module.message,
        "number": module.number,
        "sharpness": round(module.sharpness, 3),
        "noise": round(module.noise, 4),
        "saturation": round(module.saturation, 3),
        "cell_width": module.grid.cell_size[0],
        "cell_height": module.grid.cell_size[1],
        **{name: round(value, 5) for name, value in asdict(module.lens).items()},
        "overlay": None,
        "folder": None,
    }
    return Record(summary, cells)


def with_cell_files(record: Record, module: Module, folder: Path) -> Record:
    """Write a module's cells into its draft ``folder``, and name the files in its record."""
    suffix = _suffix(module)
    pictures = (encode_image(cell, suffix) for cell in module.cells_in_order)
    cells = with_files(record.cells, "cell", folder / "cells", suffix, pictures)
    files = {"overlay": f"modules/{photo_name(folder.name)}/{OVERLAY}", "folder": folder.name}
    return replace(record, module=record.module | files, cells=cells)


def with_files(
    cells: list[Row], column: str, folder: Path, suffix: str, contents: Iterable[bytes]
) -> list[Row]:
    """Write a file for each cell into a folder in its module's, and name it in ``column``."""
    module = folder.parent.name
    names = [f"{module}_r{cell['row']:02d}_c{cell['col']:02d}{suffix}" for cell in cells]
    write_into_draft(folder, zip(names, contents, strict=True))
    place = f"modules/{module}/{folder.name}"
    return [cell | {column: f"{place}/{name}"} for cell, name in zip(cells, names, strict=True)]


def cut_cells(
    photos: Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    hints: Hints | None = None,
    sensor: Sensor | None = None,
    workers: int | None = None,
    ray: str | None = None,
    overwrite: bool = False,
    prune: bool = False,
    forget_grid: bool = False,
) -> Batch:
    """Cut many photos into cells, and write the images and tables under ``output``.

    Calling again carries on where an interrupted call stopped, and adds new photos. A photo that
    cannot be used gets the status ``failed``, and the others go on.

    Args:
        photos: files, folders or globs.
        output: the folder for the results.
        hints: what is known about the modules. Rows, columns and corners are remembered for
            each of ``photos``, and one that was cut otherwise is done again.
        sensor: a dark frame, a flat field, and how to combine the pages of TIFFs.
        workers: how many processes; by default one per core.
        ray: the address of a Ray cluster to work on instead, or ``auto``.
        overwrite: discard the results that ``output`` holds, instead of adding to them. What a
            person entered is kept.
        prune: drop the results of photos that no longer exist.
        forget_grid: forget the rows, columns and corners that were given for ``photos`` before.
    """
    job = Cutting(hints or Hints(), sensor or Sensor())
    job.sensor.check()
    folder = Path(output)
    paths = collect_images(photos, folder)
    call = Call(GivenGrid.of(vars(job.hints)), workers, ray, overwrite, prune, forget_grid)
    with locked(folder):
        done, failed, reused = run_batch(paths, folder, job, call)
        write_cells(folder, CELL_COLUMNS, map(_lines, read_records(folder, done)))
        rows = [record.module for stored in done.values() for record in stored.records]
        return Batch(folder, write_modules(folder, rows), failed, reused)


def typical_lens(batch: Batch) -> Lens:
    """Return the middle one of the lenses estimated from a batch's good photos."""
    good = batch.modules[batch.modules["status"] == "ok"]
    if good.empty:
        raise InputError(f"{batch.folder}: no photo is ok, so no lens was saved; add a good one")
    # k1 and k2 trade off against each other, so the median is taken of their joint effect.
    order = np.argsort((good["k1"] + good["k2"] / 2).to_numpy())
    return Lens(*map(float, good[list(asdict(Lens()))].iloc[order[len(order) // 2]]))


def _lines(record: Record) -> str:
    return as_csv([cell[key] for key in CELL_COLUMNS] for cell in record.cells)


def _suffix(module: Module) -> str:
    return ".tif" if module.photo.dtype.kind == "f" else ".png"
