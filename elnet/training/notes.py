"""A warning about a run that is held back until the run has passed its checks.

A command that is refused then still gets one line, which is about its own fault.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger(__name__)

_held: ContextVar[str | None] = ContextVar("held", default=None)


@contextmanager
def holding(note: str | None) -> Iterator[None]:
    """Keep ``note`` for a call of `say_held_note` in the block."""
    token = _held.set(note)
    try:
        yield
    finally:
        _held.reset(token)


def say_held_note() -> None:
    """Give the warning, if there is one that has not been given."""
    if note := _held.get():
        log.warning("%s", note)
        _held.set(None)
