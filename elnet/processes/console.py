"""Progress and messages, on standard error so that results can be piped."""

import logging
from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")

console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Iterate under a progress bar, where there is a terminal to draw it on."""
    if not console.is_terminal:
        return items
    return track(items, description, total=total, console=console, transient=True)


class ConsoleHandler(logging.Handler):
    """Prints log records as plain lines, above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            console.print(f"{record.levelname.lower()}: {record.getMessage()}", style="yellow")
        else:
            console.print(record.getMessage())
