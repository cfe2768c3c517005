"""``inspect``, ``report``, ``predict``, ``segment``, ``regions`` and ``sample``."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import elnet
from elnet.cli import photos as shared
from elnet.cli.common import OutputFile, Overwrite, finish
from elnet.cli.power import CorrosionModel
from elnet.processes.memory import loading_libraries

if TYPE_CHECKING:
    from elnet.inspection.store.batch import Batch

log = logging.getLogger(__name__)

commands = typer.Typer()

Cells = Annotated[list[Path], typer.Argument(help="Cell images, folders or globs.")]
Model = Annotated[
    Path | None,
    typer.Option(help="open for paid work, elpv, or an exported file; by default bundled."),
]
Threshold = Annotated[
    float | None, typer.Option(help="Flag from this probability; by default the model's own.")
]
Criteria = Annotated[
    Path | None, typer.Option(help="The limits of each grade; edit a copy of criteria.yaml.")
]
Site = Annotated[
    Path | None, typer.Option(help="A table of photo, serial, string, position and nameplate.")
]
Pdf = Annotated[bool, typer.Option("--pdf", help="Write report.pdf too.")]
Heading = Annotated[str | None, typer.Option(help="For the heading, in place of the site's.")]


def _of_loss(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="For the loss of power")


Current = Annotated[str | None, _of_loss("The photos' current: 9.2A, or of Isc, 10% or '0.1 Isc'.")]
Isc = Annotated[str | None, _of_loss("The modules' short-circuit current, in amperes.")]
Response = Annotated[
    str | None, _of_loss("How values follow the light: linear, srgb or a gamma; by default auto.")
]
BlackLevel = Annotated[str | None, _of_loss("The files' value for no light; by default auto.")]
Substrings = Annotated[
    str | None, _of_loss("The number of bypass diodes, or the strings behind each: 2,4,2.")
]
BreakdownVoltage = Annotated[str | None, _of_loss("A cell's, in volts, such as -5.5.")]


@commands.command()
def inspect(
    photos: shared.Photos,
    output: shared.OutputFolder,
    model: Model = None,
    threshold: Threshold = None,
    region_model: Annotated[
        Path | None, typer.Option(help="An exported region model, to draw faults on the cells.")
    ] = None,
    power_model: Annotated[
        Path | None, typer.Option(help="The folder from elnet power fit, to estimate losses.")
    ] = None,
    baselines: Annotated[
        Path | None, typer.Option(help="A table of each module's baseline: image, module, pmp.")
    ] = None,
    corrosion_model: CorrosionModel = None,
    criteria: Criteria = None,
    site: Site = None,
    pdf: Pdf = False,
    current: Current = None,
    isc: Isc = None,
    response: Response = None,
    black_level: BlackLevel = None,
    substrings: Substrings = None,
    breakdown_voltage: BreakdownVoltage = None,
    rows: shared.Rows = None,
    cols: shared.Cols = None,
    corners: shared.Corners = None,
    lens: shared.LensFile = None,
    k1: shared.K1 = None,
    k2: shared.K2 = None,
    dark: shared.Dark = None,
    flat: shared.Flat = None,
    sequence: shared.Sequence = None,
    workers: shared.Workers = None,
    ray: shared.Ray = None,
    overwrite: Overwrite = False,
    prune: shared.Prune = False,
    forget_grid: shared.ForgetGrid = False,
) -> None:
    """Score every cell in photos of modules, grade them, and write a report."""
    with loading_libraries():
        run = elnet.inspect
    batch = run(
        photos,
        output,
        model=model,
        threshold=threshold,
        region_model=region_model,
        power_model=power_model,
        baselines=baselines,
        corrosion_model=corrosion_model,
        criteria=criteria,
        site=site,
        pdf=pdf,
        current=current,
        isc=isc,
        response=response,
        black_level=black_level,
        substrings=substrings,
        breakdown_voltage=breakdown_voltage,
        hints=shared.parse_hints(rows, cols, corners, lens, k1, k2),
        sensor=elnet.Sensor(dark, flat, sequence),
        workers=workers,
        ray=ray,
        overwrite=overwrite,
        prune=prune,
        forget_grid=forget_grid,
    )
    shared.print_batch(batch)
    _print_report(batch, pdf)
    finish(batch.failed)


@commands.command()
def report(
    folder: Annotated[Path, typer.Argument(help="A folder from elnet inspect.")],
    labels: Annotated[
        list[Path] | None, typer.Option(help="A person's labels, to add to those given before.")
    ] = None,
    criteria: Criteria = None,
    site: Site = None,
    title: Heading = None,
    client: Heading = None,
    operator: Heading = None,
    date: Heading = None,
    number: Annotated[str | None, typer.Option(help="The report's number.")] = None,
    remarks: Annotated[str | None, typer.Option(help="The inspector's remarks.")] = None,
    logo: Annotated[
        str | None, typer.Option(metavar="PATH", help='A PNG or a JPEG; "" removes the logo.')
    ] = None,
    current: Current = None,
    isc: Isc = None,
    response: Response = None,
    black_level: BlackLevel = None,
    substrings: Substrings = None,
    breakdown_voltage: BreakdownVoltage = None,
    pdf: Pdf = False,
    client_page: Annotated[
        bool,
        typer.Option("--client-page", help="Write report-client.html too: one file, to send."),
    ] = False,
    reset: Annotated[
        bool, typer.Option("--reset", help="Forget all that was given before.")
    ] = False,
    prune: shared.Prune = False,
) -> None:
    """Grade an inspection again and write its tables, page, workbook and PDF, without scoring."""
    heading = {"title": title, "client": client, "operator": operator, "date": date}
    made = elnet.report(
        folder,
        labels=labels,
        criteria=criteria,
        site=site,
        heading=heading | {"number": number, "remarks": remarks},
        logo=logo,
        pdf=pdf,
        client_page=client_page,
        current=current,
        isc=isc,
        response=response,
        black_level=black_level,
        substrings=substrings,
        breakdown_voltage=breakdown_voltage,
        reset=reset,
        prune=prune,
    )
    for caution in made.summary["cautions"]:  # Inspecting gives them as it loads the model.
        log.warning("%s", caution)
    _print_report(made, pdf, client_page)


def _print_report(batch: "Batch", pdf: bool, client_page: bool = False) -> None:
    """Print the report's own figures, in which a module counts once, by its latest photo."""
    figures = batch.summary
    print(f"{figures['defective_cells']} cell(s) flagged, {figures['dead_cells']} of them dead")
    counts = [(grade["count"], grade["name"]) for grade in reversed(figures["grades"])]
    counts += [(figures["unjudged"], "not judged"), (figures["missing"], "missing")]
    print("Grades: " + ", ".join(f"{count} {name}" for count, name in counts if count))
    if earlier := figures["earlier_photos"]:
        print(f"Each module counts by its latest photo; {earlier} earlier photo(s) are not counted")
    if lower := figures["other_currents"]:
        print(f"{lower} photo(s) at a lower current are used with their modules' other photos")
    for title, sentences in figures["about_loss"].items():
        print(f"{title}:", *sentences, sep="\n  ")
    if figures["about_loss"]:
        print("To give the current, Isc, camera's response or wiring, see elnet report --help")
    files = ["report.html", "report.xlsx"] + ["report.pdf"] * pdf
    files += ["report-client.html"] * client_page
    print("Report: " + ", ".join(str(batch.folder / name) for name in files))


@commands.command()
def predict(
    cells: Cells,
    output: OutputFile,
    model: Model = None,
    threshold: Threshold = None,
    overwrite: Overwrite = False,
) -> None:
    """Score images of single cells."""
    from elnet.io.files import refuse_existing
    from elnet.io.tables.table import write_table

    refuse_existing(output, overwrite)
    predictions = elnet.predict(cells, model, threshold)
    write_table(output, predictions.table)
    print(f"{len(predictions.table)} cell(s) scored: {output}")
    finish(len(predictions.failed))


@commands.command()
def segment(
    cells: Cells,
    output: shared.OutputFolder,
    model: Annotated[
        Path | None, typer.Option(help="An exported map model, or open; by default bundled.")
    ] = None,
    threshold: Threshold = None,
    workers: shared.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Map and measure the defects of single cells."""
    done = elnet.segment(
        cells, output, model=model, threshold=threshold, workers=workers, overwrite=overwrite
    )
    flagged = done.table["predicted"].sum()
    print(f"{len(done.table)} cell(s) mapped, {flagged} flagged: {output / 'cells.csv'}")
    finish(len(done.failed))


@commands.command()
def regions(
    cells: Cells,
    output: shared.OutputFolder,
    method: Annotated[
        str | None, typer.Option(help="hough, percentile or ridge (the default).")
    ] = None,
    model: Annotated[Path | None, typer.Option(help="An exported region model.")] = None,
    workers: shared.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Propose and measure fault regions on cells, and classify them."""
    found = elnet.find_regions(
        cells, output, method=method, model=model, workers=workers, overwrite=overwrite
    )
    print(f"{len(found.table)} region(s) on {found.cells} cell(s): {output / 'regions.csv'}")
    finish(len(found.failed))


@commands.command()
def sample(output: OutputFile = Path("sample.jpg"), overwrite: Overwrite = False) -> None:
    """Write a simulated photo of a damaged module, to try elnet on."""
    from elnet.simulation.scenes.sample import NOTICE

    print(f"{elnet.write_sample(output, overwrite)}: {NOTICE}")
