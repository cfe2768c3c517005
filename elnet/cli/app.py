"""The ``elnet`` command."""

import io
import logging
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from elnet.cli import doctor, inspection, photos, power, serve, simulation, training
from elnet.cli.common import SOME_FAILED, WRONG_CALL
from elnet.errors import OUT_OF_MEMORY, InputError
from elnet.processes.console import ConsoleHandler
from elnet.processes.installation import about_missing
from elnet.processes.memory import collect_less_often
from elnet.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(inspection.commands)
app.add_typer(serve.commands)
app.add_typer(photos.commands)
app.add_typer(training.commands)
app.add_typer(power.commands)
app.add_typer(simulation.commands)
app.add_typer(doctor.commands)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"elnet {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Electroluminescence images of solar modules, from photos to defect models.

    Exit status: 0 done, 1 some inputs failed, 2 wrong call, 143 terminated.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. Bad input is reported in one line."""
    collect_less_often()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    log = logging.getLogger("elnet")
    log.handlers = [ConsoleHandler()]
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        app(arguments, prog_name="elnet")
    except InputError as error:
        log.error("%s", error)
        sys.exit(WRONG_CALL)
    except ModuleNotFoundError as error:
        if not (message := about_missing(error)):
            raise
        log.error("%s", message)
        sys.exit(WRONG_CALL)
    except MemoryError:
        log.error("%s", OUT_OF_MEMORY)
        sys.exit(SOME_FAILED)
