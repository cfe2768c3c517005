"""``cells``, ``combine``, and the options that all commands on photos share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import elnet
from elnet.cli.common import OutputFile, Overwrite, finish
from elnet.errors import InputError

if TYPE_CHECKING:
    from elnet.geometry.grid.locate import Hints
    from elnet.inspection.store.batch import Batch

commands = typer.Typer()

Photos = Annotated[list[Path], typer.Argument(help="Files, folders or globs.")]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", help="Folder for the results.")]
Rows = Annotated[int | None, typer.Option(help="Rows of cells, as the photo is displayed.")]
Cols = Annotated[int | None, typer.Option(help="Columns of cells.")]
Corners = Annotated[
    str | None, typer.Option(help="The module's corners in pixels: x0,y0,x1,y1,x2,y2,x3,y3.")
]
LensFile = Annotated[Path | None, typer.Option("--lens", help="A file from --save-lens.")]
K1 = Annotated[float | None, typer.Option("--k1", help="Radial distortion; 0 turns it off.")]
K2 = Annotated[float | None, typer.Option("--k2", help="Its second coefficient.")]
Dark = Annotated[Path | None, typer.Option(help="A dark frame to subtract.")]
Flat = Annotated[Path | None, typer.Option(help="A flat field to divide by.")]
Sequence = Annotated[
    str | None,
    typer.Option(help="Combine each TIFF's pages, whose current repeats so: on, or on,off."),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes; by default one per core.")]
Ray = Annotated[str | None, typer.Option(help="Work on the Ray cluster at this address, or auto.")]
Prune = Annotated[bool, typer.Option("--prune", help="Drop photos that no longer exist.")]
ForgetGrid = Annotated[
    bool,
    typer.Option("--forget-grid", help="Forget the rows, columns and corners given before."),
]


@commands.command()
def cells(
    photos: Photos,
    output: OutputFolder,
    rows: Rows = None,
    cols: Cols = None,
    corners: Corners = None,
    lens: LensFile = None,
    k1: K1 = None,
    k2: K2 = None,
    save_lens: Annotated[
        Path | None, typer.Option(help="Save the estimated lens, to reuse for this camera.")
    ] = None,
    dark: Dark = None,
    flat: Flat = None,
    sequence: Sequence = None,
    workers: Workers = None,
    ray: Ray = None,
    overwrite: Overwrite = False,
    prune: Prune = False,
    forget_grid: ForgetGrid = False,
) -> None:
    """Cut photos of modules into cell images."""
    from elnet.inspection.commands.cells import typical_lens
    from elnet.io.files import refuse_existing

    if save_lens:
        refuse_existing(save_lens, overwrite)
    batch = elnet.cut_cells(
        photos,
        output,
        hints=parse_hints(rows, cols, corners, lens, k1, k2),
        sensor=elnet.Sensor(dark, flat, sequence),
        workers=workers,
        ray=ray,
        overwrite=overwrite,
        prune=prune,
        forget_grid=forget_grid,
    )
    print_batch(batch)
    if save_lens:
        typical_lens(batch).save(save_lens)
    finish(batch.failed)


@commands.command()
def combine(
    frames: Annotated[list[Path], typer.Argument(help="Files, folders or globs of one scene.")],
    output: OutputFile,
    off: Annotated[
        list[Path] | None, typer.Option(help="A file, folder or glob of frames with no current.")
    ] = None,
    sequence: Annotated[
        str | None, typer.Option(help="How the current repeats in the frames, such as on,off.")
    ] = None,
    dark: Dark = None,
    flat: Flat = None,
    overwrite: Overwrite = False,
) -> None:
    """Average frames into one photo, and subtract their background."""
    sensor = elnet.Sensor(dark, flat, sequence)
    made = elnet.combine_frames(frames, output, off=off or (), sensor=sensor, overwrite=overwrite)
    print(f"{made.on} frame(s) on and {made.off} off, {made.moved} of them moved: {output}")


def parse_hints(
    rows: int | None,
    cols: int | None,
    corners: str | None,
    lens_file: Path | None,
    k1: float | None,
    k2: float | None,
) -> "Hints":
    """Gather the options that describe the module and the lens."""
    from elnet.geometry.grid.locate import read_corners

    lens = elnet.Lens.load(lens_file) if lens_file else None
    if (k1, k2) != (None, None):
        if lens:
            raise InputError("--lens: cannot go with --k1 or --k2; give one or the other")
        lens = elnet.Lens(k1 or 0, k2 or 0).checked("--k1 and --k2")
    return elnet.Hints(rows, cols, None if corners is None else read_corners(corners), lens)


def print_batch(batch: "Batch") -> None:
    """Say how the photos fared and where the tables are."""
    counts = batch.modules["status"].value_counts()
    statuses = ", ".join(f"{counts.get(name, 0)} {name}" for name in ("ok", "warning", "failed"))
    reused = f" ({batch.reused} done before)" if batch.reused else ""
    photos, found = batch.modules["image"].nunique(), len(batch.modules) - counts.get("failed", 0)
    modules = f", {found} module(s)" if len(batch.modules) > photos else ""
    print(f"{photos} photo(s){reused}{modules}: {statuses}")
    print(f"Tables: {batch.folder / 'modules.csv'}, {batch.folder / 'cells.csv'}")
