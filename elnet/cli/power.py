"""``features``, ``power fit`` and ``power predict``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import elnet
from elnet.cli import photos as shared
from elnet.cli.common import OutputFile, Overwrite, finish

commands = typer.Typer()
power = typer.Typer(no_args_is_help=True, help="Learn and predict power from photos.")
commands.add_typer(power, name="power")

Table = Annotated[Path, typer.Argument(help="A table with image, module, step and pmp or rs.")]
CorrosionModel = Annotated[
    Path | None, typer.Option(help="An exported model of corrosion levels, for f_bbcr.")
]


class Baseline(StrEnum):
    """Whose baseline values are divided by."""

    MODULE = "module"
    BRAND = "brand"


@commands.command()
def features(
    inputs: Annotated[
        list[Path], typer.Argument(help="Photos, folders or globs; or a table with baselines.")
    ],
    output: OutputFile,
    corrosion_model: CorrosionModel = None,
    rows: shared.Rows = None,
    cols: shared.Cols = None,
    lens: shared.LensFile = None,
    dark: shared.Dark = None,
    flat: shared.Flat = None,
    sequence: shared.Sequence = None,
    workers: shared.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure the features that predict power, per photo and per cell."""
    from elnet.io.files import refuse_existing
    from elnet.io.tables.table import write_table

    per_cell = output.with_name(f"{output.stem}_cells{output.suffix}")
    refuse_existing(output, overwrite)
    refuse_existing(per_cell, overwrite)
    hints = shared.parse_hints(rows, cols, None, lens, None, None)
    measuring = elnet.Measuring(hints, elnet.Sensor(dark, flat, sequence), corrosion_model, workers)
    found = elnet.measure_features(inputs, measuring)
    write_table(per_cell, found.cells)
    write_table(output, found.modules)
    print(f"{len(found.modules)} photo(s): {output}\n{len(found.cells)} cell(s): {per_cell}")
    finish(len(found.failed))


@power.command()
def fit(
    table: Table,
    output: shared.OutputFolder,
    normalise: Annotated[Baseline, typer.Option(help="Whose baseline.")] = Baseline.MODULE,
    corrosion_model: CorrosionModel = None,
    rows: shared.Rows = None,
    cols: shared.Cols = None,
    lens: shared.LensFile = None,
    dark: shared.Dark = None,
    flat: shared.Flat = None,
    sequence: shared.Sequence = None,
    workers: shared.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit Pmp and Rs to photos, and score the models on held-out modules."""
    hints = shared.parse_hints(rows, cols, None, lens, None, None)
    measuring = elnet.Measuring(hints, elnet.Sensor(dark, flat, sequence), corrosion_model, workers)
    fitted = elnet.fit_power(
        table,
        output,
        normalise="brand" if normalise is Baseline.BRAND else "module",
        measuring=measuring,
        overwrite=overwrite,
    )
    scores = fitted.scores[fitted.scores["folds"] == fitted.scores["folds"][0]]
    shown = scores[["target", "model", "folds", "mae", "rmse", "mape", "coverage"]]
    print(shown.to_string(index=False, float_format="{:.3g}".format, na_rep="-"))
    print(f"Report: {output / 'report.html'}")
    finish(len(fitted.failed))


@power.command()
def predict(
    model: Annotated[Path, typer.Argument(help="The folder from elnet power fit.")],
    table: Table,
    output: OutputFile,
    corrosion_model: CorrosionModel = None,
    rows: shared.Rows = None,
    cols: shared.Cols = None,
    lens: shared.LensFile = None,
    dark: shared.Dark = None,
    flat: shared.Flat = None,
    sequence: shared.Sequence = None,
    workers: shared.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Estimate Pmp and Rs from photos, given each module's measured baseline."""
    from elnet.io.files import refuse_existing
    from elnet.io.tables.table import write_table

    refuse_existing(output, overwrite)
    hints = shared.parse_hints(rows, cols, None, lens, None, None)
    measuring = elnet.Measuring(hints, elnet.Sensor(dark, flat, sequence), corrosion_model, workers)
    found = elnet.predict_power(model, table, measuring=measuring)
    write_table(output, found.table)
    print(f"{len(found.table)} row(s): {output}")
    finish(len(found.failed))
