"""Options and exit statuses that commands share."""

from pathlib import Path
from typing import Annotated

import typer

SOME_FAILED = 1
WRONG_CALL = 2

OutputFile = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]


def finish(failures: int) -> None:
    """End a command that went on past ``failures`` bad inputs."""
    if failures:
        raise typer.Exit(SOME_FAILED)
