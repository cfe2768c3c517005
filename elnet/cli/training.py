"""``train``, ``evaluate``, ``compare`` and ``export``."""

import logging
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import elnet
from elnet.cli.common import OutputFile, Overwrite, finish

if TYPE_CHECKING:
    from elnet.runs import Metrics, Run

log = logging.getLogger(__name__)
commands = typer.Typer()

TrustCode = Annotated[
    bool, typer.Option("--trust-code", help="Let the run import the code that it names.")
]


@commands.command(
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def train(context: typer.Context) -> None:
    """Train a model on labelled cells and score it."""
    from elnet.config.command import run_command

    finish(run_command(context.args, on_finished=_print_scores))


@commands.command()
def evaluate(
    run: Annotated[Path, typer.Argument(help="A run, an exported model, bundled, open or elpv.")],
    overrides: Annotated[
        list[str] | None, typer.Argument(help="Such as: data=folder data.root=DIR output_dir=DIR")
    ] = None,
    trust_code: TrustCode = False,
) -> None:
    """Score a run or an exported model on other data."""
    _print_scores(elnet.evaluate(run, *(overrides or []), trust_code=trust_code))


@commands.command()
def compare(
    runs: Annotated[list[Path], typer.Argument(help="Runs, or folders of runs.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Folder for the table and the page.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Rank runs, say whether they really differ, and plot their learning curves."""
    comparison = elnet.compare(*runs)
    folder = output or Path("runs", f"comparison_{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"[:-3])
    page = comparison.write(folder, overwrite)
    scores = ["weighted_accuracy", "accuracy", "weighted_roc_auc"]
    scores = ["map_f1"] * ("map_f1" in comparison.runs) + scores
    shown = comparison.runs[["rank", "model", "seed", *scores, "test_set", "run"]]
    print(shown.to_string(index=False, float_format="{:.3f}".format))
    if len(comparison.summary) < len(comparison.runs):
        shown = comparison.summary[["model", "settings", "runs", *scores, "weighted_accuracy_sd"]]
        print("\nMeans over seeds and folds")
        print(shown.to_string(index=False, float_format="{:.3f}".format, na_rep="-"))
    if comparison.per_class["coverage"].notna().any():
        shown = comparison.per_class.drop(columns=["data", "split"])
        print("", shown.to_string(index=False, float_format="{:.3f}".format, na_rep="-"), sep="\n")
    if comparison.differences:
        print("\nDo the runs really differ? (paired tests, on the same test cells)")
        print(*(f"  {difference.verdict}" for difference in comparison.differences), sep="\n")
    for warning in comparison.warnings:
        log.warning("%s", warning)
    print(f"Page: {page}")
    finish(len(comparison.skipped))


@commands.command()
def export(
    run: Annotated[Path, typer.Argument(help="The folder of a finished run.")],
    output: OutputFile,
    licence: Annotated[str | None, typer.Option(help="The terms for the model's card.")] = None,
    sound: Annotated[
        str | None, typer.Option(help="The class with nothing wrong, if its name does not say.")
    ] = None,
    int8: Annotated[bool, typer.Option("--int8", help="Quicker, smaller and less exact.")] = False,
    overwrite: Overwrite = False,
    trust_code: TrustCode = False,
) -> None:
    """Write a run's model as one file, for inspect and predict."""
    written = elnet.export(
        run,
        output,
        licence=licence,
        sound=sound,
        int8=int8,
        overwrite=overwrite,
        trust_code=trust_code,
    )
    size = written.path.stat().st_size / 1e6
    closeness = f"within {written.difference:.0e} of the trained model" + " on average" * int8
    print(f"{written.path}: {size:.3g} MB, {closeness}")


def _print_scores(run: "Run") -> None:
    from elnet.reports.rendering import decimal, percent
    from elnet.reports.runs.false_alarms import alarm_sentences

    metrics, lines = run.metrics, list[tuple[str, ...]]()
    if metrics.maps:
        lines.append(("maps", "F1@2", "IoU", "found in", "flagged"))
        for name, own in metrics.maps.items():
            by_cell = (percent(own.cells_found), percent(own.cells_flagged))
            lines.append((name, decimal(own.f1_at_2), decimal(own.iou), *by_cell))
    if coverage := metrics.coverage:
        lines.append(("", "precision", "recall", "covered"))
        for name, one in metrics.test.unweighted.per_class.items():
            covered = percent(coverage.share_of(name))
            lines.append((name, decimal(one.precision), decimal(one.recall), covered))
    else:
        lines.append(("whole cells" if metrics.maps else "", "accuracy", "macro F1", "ROC AUC"))
        for way in ("weighted", "unweighted"):
            scores = getattr(metrics.test, way)
            ranking = (decimal(scores.f1), decimal(scores.roc_auc))
            lines.append((way, percent(scores.accuracy), *ranking))
    if metrics.start:
        scores = metrics.start.test.weighted
        lines.append(
            ("at the start", percent(scores.accuracy), decimal(scores.f1), decimal(scores.roc_auc))
        )
    rows = "regions" if coverage else "cells"
    print(f"{metrics.model} on {metrics.test.cells} test {rows} of {metrics.data}")
    width = max(len(name) for name, *_ in lines)
    for name, *values in lines:
        print(f"  {name:{width}}" + "".join(f"{value:>10}" for value in values))
    if metrics.start:
        print(metrics.start.verdict)
    for sentence in alarm_sentences(metrics):
        print(sentence)
    print(f"Report: {run.report_path}", flush=True)
    _warn_if_guessing(metrics, rows)


def _warn_if_guessing(metrics: "Metrics", rows: str) -> None:
    from elnet.tasks.metrics import is_chance

    if metrics.task.kind != "multilabel" and metrics.test.unweighted.is_one_answer:
        log.warning("it gives all test %s one class, so its accuracy means nothing", rows)
    elif is_chance(metrics.p_by_chance):
        log.warning("on its %d test %s, it is no better than chance", metrics.test.cells, rows)
