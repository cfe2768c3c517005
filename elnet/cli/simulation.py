"""``simulate``."""

from typing import Annotated

import typer

import elnet
from elnet.cli.common import Overwrite
from elnet.cli.photos import OutputFolder, Workers

commands = typer.Typer()


@commands.command()
def simulate(
    output: OutputFolder,
    cells: Annotated[int | None, typer.Option(help="How many cells, each with a mask.")] = None,
    modules: Annotated[
        int | None, typer.Option(help="How many photos of modules, each with its true loss.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate cells with masks, and photos of modules whose loss is known.

    With neither count, it writes 500 cells and 10 photos.
    """
    done = elnet.simulate(
        output, cells=cells, modules=modules, seed=seed, workers=workers, overwrite=overwrite
    )
    if done.cells:
        print(f"{done.cells} simulated cell(s) with masks: {output / 'cells'}")
    if len(done.truth):
        print(f"{len(done.truth)} simulated photo(s): {output / 'photos'}, {output / 'truth.csv'}")
